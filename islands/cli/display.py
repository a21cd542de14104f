"""Results and progress on a terminal. Users' text is never read as markup."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Annotated, Any

import typer
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Column, Table
from rich.text import Text

from islands.model.progress import (
    ISLAND_HEADER,
    ISLANDS_SHOWN,
    Progress,
    ProgressLines,
    format_value,
    island_rows,
)
from islands.model.result import Result

SOLUTIONS_SHOWN = 10

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")]


def printable(value: object) -> str:
    """Control characters are spelt out, so that a name or an output cannot drive the terminal."""
    text = format_value(value)
    return "".join(c if c.isprintable() or c in "\n\t" else repr(c)[1:-1] for c in text)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    table = Table(
        *(Column(Text(name), overflow="fold") for name in header), box=None, pad_edge=False
    )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as captured:
        console.print(_table(header, rows))
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


@contextlib.contextmanager
def showing_progress() -> Iterator[Callable[[Progress], None]]:
    """On standard error: redrawn in place on a terminal, and plain lines anywhere else."""
    if not sys.stderr.isatty():
        yield ProgressLines(lambda line: print(line, file=sys.stderr, flush=True))
        return
    options: dict[str, Any] = {"auto_refresh": False, "transient": True, "redirect_stdout": False}
    with Live(Text("Starting"), console=Console(stderr=True), **options) as live:

        def show(progress: Progress) -> None:
            bar = ProgressBar(progress.result.budget, progress.result.nfev, width=60)
            table = _table(ISLAND_HEADER, island_rows(progress.result)[:ISLANDS_SHOWN])
            live.update(Group(Text(progress.headline()), bar, Text(), table), refresh=True)

        live.refresh()
        yield show


def print_result(result: Result, *, as_json: bool, several: bool = False) -> None:
    """With `several`, the solutions are what the user asked for, and are listed too."""
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
        return
    print(printable(result.message))
    if result.x is not None:
        print()
        print_table(("variable", "value"), _named(result.x))
        print(f"\n{_describe_value(result)}")
        for name, value in result.outputs.items():
            print(
                printable(
                    f"  {name}: {format_value(value)}{_interval(result.output_intervals.get(name))}"
                )
            )
        if not result.feasible:
            print(f"Infeasible: the constraints are missed by {format_value(result.violation)}")
    counts = f"{result.nfev:,} of {result.budget:,}, {result.failures:,} failed"
    print(f"Evaluations: {counts}, {result.retries:,} retries. Seed: {result.seed}")
    for name, value in result.indicators.items():
        print(f"{name.capitalize()}: {format_value(value)}")
    if several and result.solutions:
        _print_solutions(result)
    if result.islands:
        print()
        print_table(ISLAND_HEADER, island_rows(result)[:ISLANDS_SHOWN])


def _named(x: Any) -> list[tuple[str, Any]]:
    return list(x.items()) if isinstance(x, dict) else [(f"x{i}", v) for i, v in enumerate(x)]


def _describe_value(result: Result) -> str:
    line = f"Value: {format_value(result.fun)}"
    if result.interval is not None:
        return (
            f"{line}{_interval(result.interval)}, from {result.replications:,} fresh replications"
        )
    return f"{line} (a search estimate, likely too good)" if result.search_estimate else line


def _interval(interval: Any) -> str:
    if interval is None:
        return ""
    pairs = interval if isinstance(interval, list) else [interval]
    ranges = " and ".join(f"{format_value(low)} to {format_value(high)}" for low, high in pairs)
    return f", 95% interval {ranges}"


def _print_solutions(result: Result) -> None:
    shown = result.solutions[:SOLUTIONS_SHOWN]
    print(f"\nSolutions: {len(shown)} of {len(result.solutions):,}; --json gives them all")
    names = [printable(name) for name, _ in _named(result.x)]
    print_table(("value", *names), [(s.fun, *(v for _, v in _named(s.x))) for s in shown])
