"""The `islands` command: its subcommands, and how their errors end."""

import importlib.metadata
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from islands.cli import remote
from islands.cli.algorithms import algorithms
from islands.cli.check import check
from islands.cli.compare import compare
from islands.cli.dashboard import dashboard
from islands.cli.export import export
from islands.cli.init import init
from islands.cli.pick import pick
from islands.cli.report import report
from islands.cli.runs import resume, run, show
from islands.cli.schema import schema
from islands.cli.serve import serve
from islands.model.errors import JobError, RunError, RunFileError

BAD_INPUT = 2

_LOCAL: tuple[Callable[..., None], ...] = (
    init,
    check,
    run,
    resume,
    show,
    report,
    dashboard,
    pick,
    export,
    compare,
    algorithms,
    schema,
)

app = typer.Typer(
    help="Optimise expensive, noisy simulations on islands of algorithms.",
    epilog="Example: islands run job.toml",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (*map(remote.also_on_service, _LOCAL), serve, *remote.COMMANDS):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"islands {importlib.metadata.version('islands')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


def main() -> None:
    try:
        app(prog_name="islands")
    except (JobError, RunFileError, RunError) as error:
        print(f"islands: {error}", file=sys.stderr)
        sys.exit(1 if isinstance(error, RunError) else BAD_INPUT)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
