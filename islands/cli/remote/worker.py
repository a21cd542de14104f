"""`islands worker`."""

import glob
import math
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from multiprocessing.connection import Connection as Pipe
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Annotated, Any

import typer

from islands.cli.remote.connection import Connection, JobName, with_connection
from islands.cli.remote.jobs import went_wrong
from islands.cli.runs import JobFile
from islands.model.errors import JobError, RunError, bad_value
from islands.model.job import Job
from islands.objectives.faults import describe_exit

MOST_WORKERS = 1_024
_GPUS = "CUDA_VISIBLE_DEVICES"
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
    children: dict[Any, Any] = {}  # by the pipe from each
    try:
        for index, environment in enumerate(_shares_of_gpus(job, count)):
            ours, theirs = context.Pipe(duplex=False)
            arguments = connection, job_id, job, 0 if index else checks, environment, theirs
            (process := context.Process(target=_work, args=arguments)).start()
            theirs.close()
            children[ours] = process
        counts, waiting = [], list(children)
        while waiting:
            waiting.remove(pipe := wait(waiting)[0])
            counts.append(_outcome(children[pipe], pipe))
        if all(made is None for made in counts):
            raise RunError(f"every worker has died, and the job {job_id} waits for others")
        return sum(filter(None, counts))
    finally:
        for process in children.values():
            process.terminate()
        for process in children.values():
            process.join()


def _shares_of_gpus(job: Job, count: int) -> list[dict[str, str]]:
    """For each worker, the environment that gives it GPUs of its own, if the job asks for any."""
    found = ",".join(map(str, range(len(glob.glob("/dev/nvidia[0-9]*")))))
    devices = [name for name in os.environ.get(_GPUS, found).split(",") if name]
    if not (each := job.objective.resources.gpus) or not devices:
        return [{}] * count
    whole, sharing = math.ceil(each), max(1, math.floor(1 / each + 1e-9))
    if count > (room := len(devices) // whole * sharing):
        expected = f"at most {room}, as each needs {each:g} of the {len(devices)} GPUs here"
        raise bad_value("--workers", count, expected)
    starts = (index % (len(devices) // whole) * whole for index in range(count))
    return [{_GPUS: ",".join(devices[start : start + whole])} for start in starts]


def _outcome(process: BaseProcess, pipe: Any) -> int | None:
    """Its number of evaluations; None if it died."""
    try:
        outcome = pipe.recv()
    except EOFError:  # the others take over its trials
        process.join()
        print(f"islands: a worker {describe_exit(process.exitcode or 0)}", file=sys.stderr)
        return None
    if isinstance(outcome, Exception):
        raise outcome
    return int(outcome)


def _work(
    connection: Connection,
    job_id: str,
    job: Job,
    checks: int,
    environment: dict[str, str],
    parent: Pipe,
) -> None:
    def end(*_: object) -> None:
        signal.signal(signal.SIGTERM, lambda *_: None)  # a second would cut the clean-up short
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, lambda *_: None)  # the parent passes Ctrl-C on
    signal.signal(signal.SIGTERM, end)
    os.environ.update(environment)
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
