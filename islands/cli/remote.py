"""The commands that serve jobs, or talk to a service."""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
