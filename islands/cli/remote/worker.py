"""`islands worker`."""

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from multiprocessing.connection import Connection as Pipe
from typing import Annotated

import typer

from islands.cli.remote.connection import Connection, JobName, with_connection
from islands.cli.remote.jobs import went_wrong
from islands.cli.runs import JobFile
from islands.model.errors import JobError, RunError
from islands.model.job import Job
from islands.objectives.faults import describe_exit

MOST_WORKERS = 1_024
_LONGEST_SOCKET_FOLDER = 70  # bytes; a Unix socket's whole path may have 107


@with_connection
def worker(
    connection: Connection,
    job: JobName,
    job_file: JobFile,
    *,
    workers: Annotated[int, typer.Option(min=1, max=MOST_WORKERS, help="Evaluations at once.")] = 1,
    force: Annotated[
        bool, typer.Option("--force", help="Go on even if the objective seems to be another.")
    ] = False,
) -> None:
    """Evaluate a submitted job's objective on this machine, until the job ends.

    Start as many workers as you like, on any machines. One whose job file poses another problem
    than the submitted one is refused.

    Example: islands worker 3f9a0c1d5e7b2a46 job.toml --workers 8
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its programs end too
    with connection.open() as client:
        job_id = client.find(job).id
        own, checks = client.read_for_work(job_id, job_file, force=force)
        if workers == 1:
            count = client.work_checked(job_id, own, checks)
        else:
            count = _work_in_processes(connection, job_id, own, checks, workers)
        client.sort_kept_folders(job_id, own)
        status = client.get(job_id)
    print(f"{job_id} is {status.state}. Evaluations made here: {count:,}")
    if went_wrong(status.result):
        raise RunError(status.result.message)


def _work_in_processes(
    connection: Connection, job_id: str, job: Job, checks: int, count: int
) -> int:
    """Each process is a whole worker. They are not forked from here, which gRPC forbids."""
    if len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_SOCKET_FOLDER:
        multiprocessing.set_forkserver_preload([__name__, "islands.service.client.job_files"])
        context = multiprocessing.get_context("forkserver")
    else:
        context = multiprocessing.get_context("spawn")  # type: ignore[assignment]
    children = []
    try:
        for index in range(count):
            ours, theirs = context.Pipe(duplex=False)
            arguments = connection, job_id, job, 0 if index else checks, theirs
            (process := context.Process(target=_work, args=arguments)).start()
            theirs.close()
            children.append((process, ours))
        return sum(_outcome(process, pipe) for process, pipe in children)
    finally:
        for process, _ in children:
            process.terminate()
        for process, _ in children:
            process.join()


def _outcome(process: multiprocessing.process.BaseProcess, pipe: Pipe) -> int:
    try:
        outcome = pipe.recv()
    except EOFError:  # the others take over its trials
        process.join()
        print(f"islands: a worker {describe_exit(process.exitcode or 0)}", file=sys.stderr)
        return 0
    if isinstance(outcome, Exception):
        raise outcome
    return int(outcome)


def _work(connection: Connection, job_id: str, job: Job, checks: int, parent: Pipe) -> None:
    def end(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)  # a second would cut the clean-up short
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, lambda *_: None)  # the parent passes Ctrl-C on
    signal.signal(signal.SIGTERM, end)
    multiprocessing.set_start_method(None, force=True)  # for the objective's own pools
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        with connection.open() as client:
            count = client.work_checked(job_id, job, checks)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        parent.send(count)
    except (JobError, RunError) as error:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        parent.send(error)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGTERM)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
