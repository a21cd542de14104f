"""The commands that talk to a service."""

import functools
import inspect
import json
import shlex
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from islands.cli.display import AsJson, print_result, print_table, showing_progress
from islands.cli.runs import Budget, JobFile
from islands.model.progress import Progress

if TYPE_CHECKING:
    from islands.service.client.client import JobStatus
    from islands.service.client.job_files import JobFileClient

JobId = Annotated[str, typer.Argument(metavar="ID", help="As `submit` and `jobs` print it.")]


def _connect(
    *,
    server: Annotated[
        str | None, typer.Option(help="host:port. [default: ISLANDS_SERVER, or 127.0.0.1:50051]")
    ] = None,
    token_file: Annotated[
        Path | None, typer.Option(help="Holds the server's token. [default: ISLANDS_TOKEN]")
    ] = None,
    tls: Annotated[
        bool, typer.Option("--tls", help="Use TLS, trusting public authorities.")
    ] = False,
    ca: Annotated[Path | None, typer.Option(help="Use TLS, trusting this authority.")] = None,
    cert: Annotated[Path | None, typer.Option(help="This client's PEM certificate.")] = None,
    key: Annotated[Path | None, typer.Option(help="Its PEM key.")] = None,
) -> "JobFileClient":
    # gRPC is slow to import, and no other command should wait for it.
    from islands.service.client import job_files  # noqa: PLC0415
    from islands.service.wire import credentials  # noqa: PLC0415

    token = credentials.find_token(token_file)
    return job_files.JobFileClient(server, token=token, tls=tls, ca=ca, cert=cert, key=key)


def _remote(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `_connect` in place of its first parameter, the client."""
    shared = inspect.signature(_connect).parameters
    _, *own = inspect.signature(command).parameters.values()

    def connected(**options: Any) -> None:
        with _connect(**{name: options.pop(name) for name in shared}) as client:
            command(client, **options)

    functools.update_wrapper(connected, command, ("__name__", "__doc__"))
    connected.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    connected.__annotations__ = {p.name: p.annotation for p in (*own, *shared.values())}
    return connected


@_remote
def submit(
    client: "JobFileClient",
    job_file: JobFile,
    *,
    name: Annotated[str | None, typer.Option(help="A label. [default: the file's name]")] = None,
    request_id: Annotated[
        str | None, typer.Option(help="The same one again gives the same job, not a second.")
    ] = None,
    budget: Budget = None,
    seed: Annotated[int | None, typer.Option(help="In place of the job's.")] = None,
) -> None:
    """Send a job to the service, and print its id.

    A Python or command objective stays here: `islands worker` evaluates it.

    Example: islands submit job.toml
    """
    status, needs_workers = client.submit_file(job_file, name, request_id, budget=budget, seed=seed)
    print(status.id, flush=True)
    if needs_workers:
        path = shlex.quote(str(job_file))
        print(f"To evaluate it: islands worker {status.id} {path}", file=sys.stderr)
    print(f"To follow it: islands watch {status.id}", file=sys.stderr)


@_remote
def jobs(client: "JobFileClient", *, as_json: AsJson = False) -> None:
    """List the service's jobs, newest first.

    Example: islands jobs --server optimiser.example.com:50051 --tls
    """
    if as_json:
        listed = [{**vars(job), "result": job.result.to_dict()} for job in client.jobs()]
        print(json.dumps(listed, allow_nan=False))
    else:
        header = "id", "name", "state", "evaluations", "best", "submitted"
        print_table(header, map(_row, client.jobs()))


def _row(job: "JobStatus") -> tuple[object, ...]:
    result = job.result
    best = None if result.x is None else result.fun
    submitted = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(job.created))
    name = " ".join(job.name.split())  # a line break would pass for another job
    return job.id, name, job.state, f"{result.nfev:,}/{result.budget:,}", best, submitted


@_remote
def watch(
    client: "JobFileClient",
    job_id: JobId,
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
    with showing_progress() as show:
        for job in client.watch(job_id):
            waiting_for = "its turn" if job.state == "queued" else job.waiting_for
            show(Progress(job.result, time.monotonic() - began, job.remaining, waiting_for))
    result = client.result(job_id)
    print_result(result, as_json=as_json, several=client.seeks_several(job_id))
    if store is not None:
        client.download(job_id, store)
    if result.status == "failed":
        raise typer.Exit(1)


@_remote
def cancel(client: "JobFileClient", job_id: JobId) -> None:
    """Stop a job of the service, keeping its evaluations.

    Example: islands cancel 3f9a0c1d5e7b2a46
    """
    job = client.cancel(job_id)
    print(f"{job.id} is {job.state}, after {job.result.nfev:,} evaluations.")


@_remote
def worker(client: "JobFileClient", job_id: JobId, job_file: JobFile) -> None:
    """Evaluate a submitted job's objective on this machine, until the job ends.

    It makes one evaluation at a time: start as many workers as you like, anywhere.

    Example: islands worker 3f9a0c1d5e7b2a46 job.toml
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its programs end too
    count = client.work_file(job_id, job_file)
    print(f"{job_id} is {client.get(job_id).state}. Evaluations made here: {count:,}")
