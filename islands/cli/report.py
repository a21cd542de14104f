"""`islands report`."""

from pathlib import Path
from typing import Annotated

import typer

from islands.cli.files import writing
from islands.cli.runs import RunFile


def report(
    run_file: RunFile,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="[default: the run file's name, in .html]")
    ] = None,
    pair: Annotated[
        tuple[str, str] | None, typer.Option(help="Two more variables to draw contours for.")
    ] = None,
    worse_by: Annotated[
        float | None,
        typer.Option(help="The worsening that bounds each variable's move. [default: about 1%]"),
    ] = None,
) -> None:
    """Write a report on a run, as one HTML file.

    It needs no network. The run may still be going.

    Example: islands report job.run --output report.html
    """
    from islands.report.run import run_report  # noqa: PLC0415 (slow to import)

    page = run_report(run_file, pair, worse_by)
    output = output or run_file.with_suffix(".html")
    with writing(output) as file:
        file.write(page)
    print(f"Wrote {output}")
