"""Letting the commands that take a run file take a service's job as well."""

import contextlib
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from islands.cli.remote.connection import (
    Command,
    Connection,
    parameters_of,
    presented_as,
    with_connection,
)
from islands.cli.remote.jobs import as_data, show_result
from islands.model.errors import RunFileError, bad_value
from islands.service.errors import ServiceError

if TYPE_CHECKING:
    from islands.service.client.job_files import JobFileClient

RunOrJob = Annotated[
    str,
    typer.Argument(
        metavar="RUN", help="A run file; or a service's job, by id, start of its id, or name."
    ),
]


def extend_show(local: Command) -> Command:
    return _either(local, show_result)


def extend_reader(local: Command) -> Command:
    """For a command that only reads its run file."""

    def read(client: "JobFileClient", job_id: str, **options: Any) -> None:
        with _downloaded(client, job_id) as path:
            local(path, **options)

    return _either(local, read)


def extend_report(local: Command) -> Command:
    def report(client: "JobFileClient", job_id: str, *, output: Path | None, **rest: Any) -> None:
        with _downloaded(client, job_id) as path:
            local(path, output=output or Path(f"{job_id}.html"), **rest)

    return _either(local, report)


def extend_resume(local: Command) -> Command:
    return _either(local, _resume)


def _resume(
    client: "JobFileClient",
    job_id: str,
    *,
    budget: int | None,
    max_time: float | None,
    as_json: bool,
    **others: Any,
) -> None:
    for name, value in others.items():
        if value is not None:
            raise bad_value(f"--{name.replace('_', '-')}", value, "none for a service's job")
    job = client.resume(job_id, budget=budget, max_time=max_time)
    print(json.dumps(as_data(job), allow_nan=False) if as_json else f"{job.id} is {job.state}.")
    if job.state == "finished":
        print("A larger --budget extends it, or --max-time if it has no budget.", file=sys.stderr)
        return
    if client.is_external(job_id):
        print(f"To evaluate it: islands worker {job.id} JOB_FILE", file=sys.stderr)
    print(f"To follow it: islands watch {job.id}", file=sys.stderr)


@contextlib.contextmanager
def _downloaded(client: "JobFileClient", job_id: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="islands-") as folder:
        client.download(job_id, path := Path(folder, f"{job_id}.run"))
        yield path


def _either(local: Command, remote: Callable[..., object]) -> Command:
    """`remote` gets a client and a job's id in place of the run file."""
    run_file, *others = parameters_of(local)

    def command(*, connection: Connection, **options: Any) -> None:
        text = options.pop(run_file.name)
        if connection.server is None and _is_path(text):
            local(Path(text), **options)
            return
        with connection.open() as client:
            try:
                job = client.find(text)
            except ServiceError as error:
                if connection.server is not None:
                    raise
                raise RunFileError(
                    f"{text} does not exist; expected a run file, or a service's job ({error})"
                ) from None
            remote(client, job.id, **options)

    parameters = [run_file.replace(annotation=RunOrJob), *others]
    return with_connection(presented_as(local, parameters, command))


def _is_path(text: str) -> bool:
    """A folder is no run file, and may well have the name of a job."""
    if os.sep in text or text.endswith(".run") or os.path.isfile(text):
        return True
    return "." in text and "ISLANDS_SERVER" not in os.environ
