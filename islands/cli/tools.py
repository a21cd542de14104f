"""The commands around a run: choosing, preparing and looking back."""

from collections.abc import Callable

from islands.cli.algorithms import algorithms
from islands.cli.check import check
from islands.cli.compare import compare
from islands.cli.export import export
from islands.cli.init import init
from islands.cli.report import report
from islands.cli.schema import schema

COMMANDS: list[Callable[..., None]] = [init, check, report, export, compare, algorithms, schema]
