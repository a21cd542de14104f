"""`islands dashboard`."""

import contextlib
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from islands.cli.remote.connection import Connection, with_connection
from islands.model.errors import JobError


@with_connection
def dashboard(
    path: Annotated[
        Path | None, typer.Argument(metavar="PATH", help="A run file, or a folder of them.")
    ] = None,
    *,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8642,
    connection: Connection,
) -> None:
    """Follow runs live in a browser, and compare them.

    It only reads, and only this machine can reach it. With --server it shows a service's jobs.

    Example: islands dashboard runs/ --port 8080
    """
    from islands.cli.remote.dashboard import ServiceJobs  # noqa: PLC0415 (all are slow to import)
    from islands.report.dashboard import app, sources, views  # noqa: PLC0415

    if (path is None) == (connection.server is None):
        given = "neither" if path is None else "both"
        raise JobError(f"PATH: got {given}; expected a run file or a folder, or else --server")
    with contextlib.ExitStack() as cleanup:
        source: sources.Source
        if path is None:
            folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="islands-"))
            client = cleanup.enter_context(connection.open())
            source = ServiceJobs(client, str(connection.server), Path(folder))
        else:
            source = sources.Files(path)
        try:
            entries = source.entries()
        except OSError as error:
            raise JobError(f"PATH: cannot read {str(path)!r} ({error.strerror})") from None
        server = app.create_server(source, port)
        page = views.address("live", [entries[0].key]) if path and path.is_file() else ""
        print(f"http://{app.HOST}:{server.effective_port}/{page}", flush=True)
        typer.echo("Open it in a browser. Ctrl-C ends it.", err=True)
        server.run()
