"""`islands run`, `resume` and `show`."""

import contextlib
import os
import shlex
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from islands.cli.display import AsJson, print_result, showing_progress
from islands.formats.job_file import read_job
from islands.model.errors import JobError
from islands.model.job import Job
from islands.model.result import Result
from islands.objectives.builtin import complete_builtin
from islands.objectives.fingerprint import fingerprint
from islands.runtime.moved_folder import present_folder
from islands.runtime.outage import OUTAGE
from islands.runtime.run import run_job, say_finished
from islands.runtime.stopping import Stop
from islands.store.reader import RunReader
from islands.store.run import Run

JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="A TOML, YAML or JSON job file.")]
RunFile = Annotated[Path, typer.Argument(metavar="RUN", help="A run file.")]
WorkerCount = Annotated[
    int | None, typer.Option(help="Evaluations at once. 1 needs no Ray. [default: all cores]")
]
Address = Annotated[str | None, typer.Option(help="Join the Ray at this host:port, or 'auto'.")]
Budget = Annotated[int | None, typer.Option(help="Evaluations in all, in place of the job's.")]
MaxTime = Annotated[
    float | None, typer.Option(help="Stop after this many seconds; without a budget, finish then.")
]
Mode = Annotated[
    bool | None,
    typer.Option(
        "--asynchronous/--repeatable",
        help="Let no worker wait, or give the same answer every time. [default: the job's]",
    ),
]


def run(
    job_file: JobFile,
    *,
    store: Annotated[
        Path | None, typer.Option(help="The run file to write or resume. [default: a new one]")
    ] = None,
    workers: WorkerCount = None,
    address: Address = None,
    budget: Budget = None,
    seed: Annotated[int | None, typer.Option(help="In place of the job's.")] = None,
    max_time: MaxTime = None,
    asynchronous: Mode = None,
    as_json: AsJson = False,
) -> None:
    """Run a job, keeping every evaluation in a run file.

    If the job has no budget, --max-time takes its place, and the run is asynchronous.

    Example: islands run job.toml --workers 8 --store job.run
    """
    given: dict[str, Any] = {"workers": workers, "address": address, "budget": budget, "seed": seed}
    given |= {"max_time": max_time, "asynchronous": asynchronous}
    job = read_job(job_file, **given, store=store and store.absolute())
    _run(job if job.store else job.replace(store=_new_name(job_file.stem)), as_json)


def resume(
    run_file: RunFile,
    *,
    workers: WorkerCount = None,
    address: Address = None,
    budget: Annotated[int | None, typer.Option(help="A larger budget extends the run.")] = None,
    folder: Annotated[
        Path | None, typer.Option(help="Where the job's files are now. [default: looked for]")
    ] = None,
    max_time: MaxTime = None,
    as_json: AsJson = False,
) -> None:
    """Go on with a stopped or killed run, or extend one.

    It keeps the workers that it was started with, unless told otherwise.

    Example: islands resume job.run --budget 5000
    """
    with RunReader(run_file) as reader:
        job, stored = reader.job, Run.read(reader)
        known_files = reader.value("fingerprint")
        job = job.replace(folder=folder or present_folder(job, run_file, reader.value("path")))
    own_code = [c.function for c in job.constraints] + [a.implementation for a in job.algorithm]
    from_python = job.objective.kind in ("function", "external") or any(own_code)
    extended = budget not in (None, stored.budget) or (job.timed and max_time is not None)
    if stored.status == "finished" and not extended:
        # A simulator that is still here, and has been edited, is checked against the run.
        comparable = not from_python and known_files and os.path.isdir(job.folder)
        if not comparable or fingerprint(job.replace(store=run_file.absolute())) == known_files:
            say_finished()
            _conclude(stored, job, as_json)
            return
    if from_python:
        raise JobError(
            f"{run_file} was written from Python, and holds no code; to resume it, make the same "
            "call again with this file as its store"
        )
    given = {"workers": workers, "address": address, "budget": budget, "max_time": max_time}
    changes = {name: value for name, value in given.items() if value is not None}
    _run(job.replace(**changes, store=run_file.absolute()), as_json)


def show(run_file: RunFile, as_json: AsJson = False) -> None:
    """Show a run's result, or its best so far while it runs.

    Example: islands show job.run --json
    """
    with RunReader(run_file) as reader:
        _print(Run.read(reader), reader.job, as_json)


def _print(result: Result, job: Job, as_json: bool) -> None:
    print_result(result, as_json=as_json, several=job.kind != "best", space=job.space())


def _new_name(stem: str) -> Path:
    # The process id keeps apart the runs that a batch script starts in the same second.
    return Path(f"{stem}-{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.run").absolute()


def _run(job: Job, as_json: bool) -> None:
    stop = Stop()
    with _only_the_result_on_stdout(), showing_progress() as observer:
        result = run_job(job.replace(workers=job.workers or -1), observer=observer, stop=stop)
    _conclude(result, job, as_json, stop.signal)


def _conclude(result: Result, job: Job, as_json: bool, signal: int | None = None) -> None:
    assert isinstance(result, Run)
    _print(result, complete_builtin(job), as_json)
    sys.stdout.flush()
    here = result.path.is_relative_to(Path.cwd())
    path = shlex.quote(os.path.relpath(result.path) if here else str(result.path))
    advice = (
        f"To go on: islands resume {path}" if result.status == "stopped" else f"Run file: {path}"
    )
    failed = result.status == "failed" or result.message.startswith(OUTAGE)
    if as_json and failed:
        print(result.message, file=sys.stderr)
    print(f"\n{advice}", file=sys.stderr)
    if signal is not None:
        raise typer.Exit(128 + signal)
    if failed:
        raise typer.Exit(1)


@contextlib.contextmanager
def _only_the_result_on_stdout() -> Iterator[None]:
    """What an objective prints goes to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
