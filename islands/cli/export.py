"""`islands export`."""

import csv
import itertools
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from islands.cli.files import writing
from islands.cli.runs import RunFile
from islands.formats.table import as_text
from islands.model.columns import Columns
from islands.model.errors import RunFileError, bad_value
from islands.model.result import columns_of
from islands.store.columns import evaluation_columns
from islands.store.history import HistoryReader
from islands.store.run import Run


def export(
    run_file: RunFile,
    *,
    evaluations: Annotated[
        bool, typer.Option("--evaluations/--solutions", help="Every evaluation, or the solutions.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="[default: standard output]")
    ] = None,
    file_format: Annotated[
        str | None,
        typer.Option("--format", help="csv or json. [default: from the output's name, or csv]"),
    ] = None,
) -> None:
    """Write solutions or evaluations as CSV or JSON.

    Example: islands export job.run --evaluations --output evaluations.csv
    """
    chosen = (file_format or (output and output.suffix[1:]) or "csv").lower()
    if chosen not in _WRITERS:
        if file_format is None:
            raise bad_value("--output", str(output), "a name in .csv or .json, or else a --format")
        raise bad_value("--format", file_format, "csv or json")
    with HistoryReader(run_file) as reader:
        pages = evaluation_columns(reader) if evaluations else _solutions(reader)
        first = next(pages)
        pages = itertools.chain([first], pages)
        if output is None:
            _WRITERS[chosen](pages, sys.stdout)
            return
        # Excel reads UTF-8 only after a byte-order mark, which some other readers trip over.
        choices = (variable.choices for variable in reader.job.variables)
        marked = chosen == "csv" and not str([*first, *choices]).isascii()
        with writing(output, "utf-8-sig" if marked else "utf-8") as file:
            _WRITERS[chosen](pages, file)


def _solutions(reader: HistoryReader) -> Iterator[Columns]:
    if not (result := Run.read(reader)).solutions:
        raise RunFileError(
            f"{reader.path} holds no solution; --evaluations gives what it has tried"
        )
    yield columns_of(result)


def _write_csv(pages: Iterable[Columns], file: TextIO) -> None:
    writer = csv.writer(file)
    for number, page in enumerate(pages):
        if not number:
            writer.writerow(map(as_text, page))
        writer.writerows(zip(*map(_as_cells, page.values()), strict=True))


def _as_cells(column: list[Any]) -> list[Any]:
    return [as_text(value) if isinstance(value, str) else value for value in column]


def _write_json(pages: Iterable[Columns], file: TextIO) -> None:
    """An array of objects, one a line."""
    file.write("[")
    separator = "\n"
    for page in pages:
        for row in zip(*page.values(), strict=True):
            file.write(separator + json.dumps(dict(zip(page, row, strict=True))))
            separator = ",\n"
    file.write("\n]\n")


_WRITERS = {"csv": _write_csv, "json": _write_json}
