"""Running many independent jobs in parallel, and keeping each result so that a study resumes."""

import hashlib
import json
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from islands.model.errors import JobError, RunError
from islands.model.job import Job
from islands.model.result import Result
from islands.runtime.run import run_job


def run_study(
    jobs: Sequence[Job], folder: Path, workers: int, on_progress: Callable[[int], None]
) -> list[Result]:
    """Each job's result. `on_progress` gets the number done, with those of earlier calls."""
    paths = [folder / f"{_name(job)}.json" for job in jobs]
    missing = {path: job for path, job in zip(paths, jobs, strict=True) if not _read(path, job)}
    done = len(jobs) - len(missing)
    on_progress(done)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not forked, since a user's objective may have started threads when it was imported.
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _begin) as pool:
            try:
                runs = [pool.submit(_run, job, path) for path, job in missing.items()]
                for count, run in enumerate(as_completed(runs), done + 1):
                    run.result()
                    on_progress(count)
            except BaseException:
                for process in list(pool._processes.values()):  # no public way before Python 3.14
                    process.terminate()
                pool.shutdown(cancel_futures=True)
                raise
    except BrokenProcessPool:
        raise RunError(
            "a run ended its process; the finished ones are kept, so try again"
        ) from None
    except OSError as error:
        raise JobError(f"--store: cannot write in {str(folder)!r} ({error.strerror})") from None
    return [result for path, job in zip(paths, jobs, strict=True) if (result := _read(path, job))]


def _name(job: Job) -> str:
    """Other settings give another name, so a folder never answers for the wrong job."""
    settings = job.model_dump(exclude_defaults=True, exclude={"workers", "store", "address"})
    if job.objective.builtin and not any(constraint.python for constraint in job.constraints):
        settings.pop("folder", None)
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()
    return f"{job.objective.builtin or 'job'}-seed{job.seed}-{digest[:16]}"


def _read(path: Path, job: Job) -> Result | None:
    try:
        return Result.from_dict(json.loads(path.read_text("utf-8")), job.space())
    except (OSError, ValueError):  # not run yet, or cut short by a kill
        return None


def _begin() -> None:
    """The parent decides when to stop, and no worker outlives it."""
    signal.signal(signal.SIGINT, lambda *_: None)
    os.dup2(2, 1)  # what an objective prints stays out of the result

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=follow_parent, daemon=True).start()


def _run(job: Job, path: Path) -> None:
    # A built-in problem is cheaper to run again than to journal.
    store = None if job.objective.builtin else path.with_suffix(".run").absolute()
    result = run_job(job.replace(store=store, workers=1, address=None, max_time=None))
    if result.status == "stopped":
        os._exit(1)
    if result.status == "failed":
        raise RunError(result.message)
    if job.kind == "best":
        result.solutions = result.solutions[:1]
    path.write_text(json.dumps(result.to_dict()), "utf-8")
