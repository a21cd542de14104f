"""The commands around a run: choosing, preparing and looking back."""

from collections.abc import Callable

from islands.cli.algorithms import algorithms

COMMANDS: list[Callable[..., None]] = [algorithms]
