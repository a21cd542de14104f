"""The commands around a run: choosing, preparing and looking back."""

from collections.abc import Callable

from islands.cli.algorithms import algorithms
from islands.cli.export import export

COMMANDS: list[Callable[..., None]] = [export, algorithms]
