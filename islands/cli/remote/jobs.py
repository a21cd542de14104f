"""The commands that submit, list, follow and remove a service's jobs."""

import json
import shlex
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from islands.cli.algorithms import print_algorithms
from islands.cli.display import AsJson, print_result, print_table, showing_progress
from islands.cli.remote.connection import (
    Command,
    Connection,
    JobName,
    parameters_of,
    presented_as,
    with_connection,
)
from islands.cli.runs import Budget, JobFile, MaxTime, Mode
from islands.model.errors import unknown_name
from islands.model.progress import Progress
from islands.model.result import Result
from islands.runtime.outage import OUTAGE

if TYPE_CHECKING:
    from islands.service.client import JobStatus
    from islands.service.client.job_files import JobFileClient

VARIABLES_SHOWN = 6


@with_connection
def submit(
    connection: Connection,
    job_file: JobFile,
    *,
    name: Annotated[str | None, typer.Option(help="A label. [default: the file's name]")] = None,
    request_id: Annotated[
        str | None, typer.Option(help="The same one again gives the same job, not a second.")
    ] = None,
    budget: Budget = None,
    seed: Annotated[int | None, typer.Option(help="In place of the job's.")] = None,
    max_time: MaxTime = None,
    asynchronous: Mode = None,
) -> None:
    """Send a job to the service, and print its id.

    A Python or command objective stays here: `islands worker` evaluates it.

    Example: islands submit job.toml
    """
    given = {"budget": budget, "seed": seed, "max_time": max_time, "asynchronous": asynchronous}
    with connection.open() as client:
        status, needs_workers = client.submit_file(job_file, name, request_id, given)
    print(status.id, flush=True)
    if needs_workers:
        path = shlex.quote(str(job_file))
        print(f"To evaluate it: islands worker {status.id} {path}", file=sys.stderr)
    print(f"To follow it: islands watch {status.id}", file=sys.stderr)


@with_connection
def jobs(connection: Connection, *, as_json: AsJson = False) -> None:
    """List your jobs on the service, newest first.

    Example: islands jobs --server optimiser.example.com:50051 --tls
    """
    with connection.open() as client:
        listed = list(client.jobs())
    if as_json:
        print(json.dumps([as_data(job) for job in listed], allow_nan=False))
        return
    columns = ["id", "name", "state", "evaluations", "best", "submitted"]
    rows = [_row(job) for job in listed]
    columns += [name for name in ("owner", "note") if any(row[name] for row in rows)]
    print_table(columns, ([row[name] for name in columns] for row in rows))


def as_data(job: "JobStatus") -> dict[str, Any]:
    return {**vars(job), "result": job.result.to_dict()}


def show_result(client: "JobFileClient", job_id: str, *, as_json: bool) -> Result:
    result, (space, several) = client.result(job_id), client.shape_of(job_id)
    print_result(result, as_json=as_json, several=several, space=space)
    return result


def went_wrong(result: Result) -> bool:
    return result.status == "failed" or result.message.startswith(OUTAGE)


def _row(job: "JobStatus") -> dict[str, object]:
    result = job.result
    return {
        "id": job.id,
        "name": _one_line(job.name),
        "state": job.state,
        "evaluations": f"{result.nfev:,}/{result.budget:,}",
        "best": None if result.x is None else result.fun,
        "submitted": time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(job.created)),
        "owner": job.owner,
        "note": f"waiting for {_one_line(job.waiting_for)}" if job.waiting_for else "",
    }


def _one_line(text: str) -> str:
    """A line break would pass for another row."""
    return " ".join(text.split())


@with_connection
def watch(
    connection: Connection,
    job: JobName,
    *,
    store: Annotated[Path | None, typer.Option(help="Then download its run file to here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Follow a job until it ends, and show its result. Ctrl-C leaves the job running.

    Example: islands watch 3f9a0c1d5e7b2a46 --store job.run
    """
    if store is not None and store.exists():
        raise typer.BadParameter(f"{store} exists; expected a new name", param_hint="--store")
    began = time.monotonic()
    with connection.open() as client:
        job_id = client.find(job).id
        with showing_progress() as show:
            for now in client.watch(job_id):
                waiting_for = "its turn" if now.state == "queued" else now.waiting_for
                show(Progress(now.result, time.monotonic() - began, now.remaining, waiting_for))
        result = show_result(client, job_id, as_json=as_json)
        if store is not None:
            client.download(job_id, store)
    if went_wrong(result):
        raise typer.Exit(1)


@with_connection
def cancel(connection: Connection, job: JobName) -> None:
    """Stop a job of the service, keeping its evaluations.

    Example: islands cancel 3f9a0c1d5e7b2a46
    """
    with connection.open() as client:
        status = client.cancel(client.find(job).id)
    print(f"{status.id} is {status.state}, after {status.result.nfev:,} evaluations.")


@with_connection
def download(
    connection: Connection,
    job: JobName,
    path: Annotated[Path | None, typer.Argument(help="[default: the job's id, in .run]")] = None,
    *,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that exists.")] = False,
) -> None:
    """Copy a job's run file from the service. The job may still be running.

    Example: islands download 3f9a0c1d5e7b2a46 beam.run
    """
    with connection.open() as client:
        job_id = client.find(job).id
        path = path or Path()
        path = path / f"{job_id}.run" if path.is_dir() else path
        if path.exists() and not force:
            raise typer.BadParameter(f"{path} exists; expected a new name, or --force")
        client.download(job_id, path)
    print(f"Wrote {path}")


@with_connection
def delete(
    connection: Connection,
    names: Annotated[
        list[str], typer.Argument(metavar="ID...", help="Ids, the first digits of them, or names.")
    ],
) -> None:
    """Remove jobs that have ended from the service, with their run files.

    Example: islands delete 3f9a0c1d5e7b2a46
    """
    with connection.open() as client:
        for job_id in dict.fromkeys([client.find(name).id for name in names]):
            client.delete(job_id)
            print(f"Deleted {job_id}")


@with_connection
def catalogue(
    connection: Connection,
    *,
    builtin: Annotated[
        bool, typer.Option("--builtin", help="List its built-in problems too.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List the objectives that the service's operator offers.

    Example: islands catalogue --json
    """
    with connection.open() as client:
        offered = client.objectives()
    entries = [about for about in offered if builtin or "catalogue" in about["objective"]]
    if as_json:
        print(json.dumps(entries))
    elif entries:
        print_table(("name", "kind", "variables", "description"), map(_entry_row, entries))
    else:
        print("The service has no catalogue. --builtin lists its built-in problems.")


def _entry_row(about: dict[str, Any]) -> tuple[str, ...]:
    ((kind, name),) = about["objective"].items()
    names = [variable.get("name") for variable in about.get("variables", ())]
    listed = all(names) and len(names) <= VARIABLES_SHOWN
    variables = (", ".join(names) if listed else f"{len(names):,}") or "the job's own"
    return name, kind, variables, _one_line(about.get("description", ""))


def extend_algorithms(local: Command) -> Command:
    def algorithms(*, connection: Connection, name: str | None, as_json: bool) -> None:
        if connection.server is None:
            return local(name=name, as_json=as_json)
        with connection.open() as client:
            entries = {about["name"]: about for about in client.algorithms()}
        if name is not None and name.lower() not in entries:
            raise unknown_name("algorithm", "algorithm", name, entries)
        chosen = [*entries.values()] if name is None else [entries[name.lower()]]
        return print_algorithms(chosen, as_json=as_json, in_full=name is not None)

    return with_connection(presented_as(local, parameters_of(local), algorithms))
