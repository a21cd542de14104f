"""Running a job from start to end. Every front comes through here."""

import contextlib
import logging
import os
import signal
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import TypeVar

from islands.algorithms.idle_settings import warn_of_idle_settings
from islands.archipelago.plan import make_plan
from islands.model.job import Job
from islands.model.progress import Progress
from islands.model.result import Result
from islands.objectives.builtin import complete_builtin
from islands.objectives.evaluator import Evaluator
from islands.objectives.repair import create_repair
from islands.runtime.asynchronous import AsynchronousEngine
from islands.runtime.engine import Callback, Engine
from islands.runtime.events import Events
from islands.runtime.hosts import CreateHosts, LocalHosts
from islands.runtime.journal import Journal
from islands.runtime.repeatable import RepeatableEngine
from islands.runtime.stopping import Stop
from islands.runtime.workers import LocalWorker, Workers

logger = logging.getLogger("islands")

Observer = Callable[[Progress], None]
Returned = TypeVar("Returned")
Steps = Generator[Events | None, None, Returned]
"""Each step ends with the events that it waits for, or with None if it can go on at once."""

WAIT_SECONDS = 0.1
OBSERVE_EVERY = 0.25
SAVE_EVERY = 1.0
_WORTH_A_WORKER = 0.01  # seconds; with quicker evaluations, workers wait for the search anyway
REPORTING_SHARE = 0.02  # of the run's time, at most, goes to interim results


def check_job(job: Job) -> tuple[Job, Evaluator]:
    """Refuse all that can be refused without an evaluation. Returns the job made complete."""
    job = complete_builtin(job).replace(folder=Path(job.folder).resolve())
    evaluator = Evaluator(job)
    plan = make_plan(job.replace(seed=job.seed or 0), repair=create_repair(job))
    warn_of_idle_settings(job.algorithm, plan.task)
    return job, evaluator


def create_engine(
    journal: Journal, hosts: CreateHosts = LocalHosts, callback: Callback | None = None
) -> Engine:
    kind = AsynchronousEngine if journal.job.asynchronous else RepeatableEngine
    return kind(journal, hosts, callback)


def run_job(
    job: Job,
    *,
    observer: Observer | None = None,
    callback: Callback | None = None,
    stop: Stop | None = None,
) -> Result:
    """Run in this process or on Ray, as the job says, until it ends or is stopped."""
    job, evaluator = check_job(job)
    stop = stop or Stop()
    with stop.listening(job.max_time), Journal(job) as journal, contextlib.ExitStack() as cleanup:
        if journal.finished is not None:
            say_finished(journal.edited)
            return journal.finished
        address = job.address or (os.environ.get("RAY_ADDRESS") if job.workers != 1 else None)
        workers: Workers = LocalWorker(evaluator, stop)
        hosts: CreateHosts = LocalHosts
        if address or job.workers not in (None, 1):
            from islands.runtime.ray.setup import on_ray  # noqa: PLC0415 (Ray is slow to import)

            workers, hosts = cleanup.enter_context(on_ray(journal.job, evaluator, address))
        return drive(journal, workers, hosts, stop, observer=observer, callback=callback)


def say_finished(edited: str = "") -> None:
    advice = "Raise the budget to go on, or choose another store to start again."
    if edited:  # and the run file cannot be written, or its best points would be checked
        advice = f"Its values may be out of date, since this has changed: {edited}."
    logger.warning("The stored run is finished, so nothing was evaluated. %s", advice)


def drive(
    journal: Journal,
    workers: Workers,
    hosts: CreateHosts,
    stop: Stop,
    *,
    observer: Observer | None = None,
    callback: Callback | None = None,
) -> Result:
    """Run a journal's job on these workers and hosts, and close both."""
    steps = drive_in_steps(journal, workers, hosts, stop, observer=observer, callback=callback)
    with contextlib.closing(steps):
        while True:
            try:
                if events := next(steps):
                    events.wait(WAIT_SECONDS)
            except KeyboardInterrupt:
                stop.interrupt(signal.SIGINT)
            except StopIteration as end:
                return end.value


def drive_in_steps(
    journal: Journal,
    workers: Workers,
    hosts: CreateHosts,
    stop: Stop,
    *,
    observer: Observer | None = None,
    callback: Callback | None = None,
    reporting_share: Callable[[], float] = lambda: REPORTING_SHARE,
) -> Steps[Result]:
    """`drive` for jobs that share a thread, and so also its time for interim results."""
    with contextlib.closing(workers):
        journal.begin(workers.slots())
        with contextlib.closing(create_engine(journal, hosts, callback)) as engine:
            reporter = _Reporter(engine, workers, observer)
            try:
                while engine.result is None and stop.reason is None:
                    engine.slots = workers.slots()
                    engine.advance()
                    reporter.tick(reporting_share)
                    busy = workers.work(engine) or engine.can_advance or engine.result is not None
                    yield None if busy else engine.events
            except KeyboardInterrupt:
                stop.interrupt(signal.SIGINT)
            if engine.result is None:
                engine.events.run()  # keep the outcomes that have just come in
            while engine.result is None and engine.out_of_time and engine.can_end:
                yield None if engine.can_advance else engine.events
                engine.advance()
            note = " No evaluation had ended." * (engine.out_of_time and not journal.tally.nfev)
            result = engine.stop(f"{stop.reason}{note}")
            if journal.job.objective.keep_best:
                points = [solution.x for solution in result.solutions]
                journal.best_folders.settle(points, finished=result.status == "finished")
            reporter.observe(result)
            reporter.warn_of_idle_workers()
            return result


class _Reporter:
    """Shows and saves the best so far, now and then."""

    def __init__(self, engine: Engine, workers: Workers, observer: Observer | None) -> None:
        self._engine, self._workers, self._observer = engine, workers, observer
        self._began = self._due = self._saved = time.monotonic()
        self._nfev_at_start = self._nfev_saved = engine.journal.tally.nfev
        self._first_busy: float | None = None
        self._first_outcome: tuple[float, int] | None = None

    def tick(self, share: Callable[[], float]) -> None:
        now, journal = time.monotonic(), self._engine.journal
        if self._first_busy is None and self._engine.dispatcher.durations:
            self._first_busy = now
        if now < self._due or self._engine.result is not None:
            return
        began = time.thread_time()  # not the clock, which also counts waits for other threads
        changed = journal.tally.nfev > self._nfev_saved
        save = journal.file is not None and changed and now > self._saved + SAVE_EVERY
        if save or self._observer:
            result = self._engine.interim()
            self.observe(result)
            if save:
                journal.save(result)
                self._saved, self._nfev_saved = now, result.nfev
        self._due = now + max(OBSERVE_EVERY, (time.thread_time() - began) / share())

    def warn_of_idle_workers(self) -> None:
        """Not part of the result, which is the same on any number of workers."""
        engine, slots = self._engine, self._engine.slots
        if engine.journal.job.asynchronous or slots < 2 or self._first_busy is None:
            return
        busy, count = (
            engine.dispatcher.busy_seconds,
            engine.journal.tally.nfev - self._nfev_at_start,
        )
        share = busy / (
            slots * (time.monotonic() - self._first_busy + engine.dispatcher.durations[0])
        )
        if share < 0.5 and busy > count * _WORTH_A_WORKER:
            logger.warning(
                "The %d workers were idle %.0f%% of the time, as a repeatable run waits for its "
                "slowest evaluations. With asynchronous=true no worker waits.",
                *(slots, 100 * (1 - share)),
            )

    def observe(self, result: Result) -> None:
        if self._observer is None:
            return
        now, remaining = time.monotonic(), None
        if self._first_outcome is None:  # the pace is taken from here, which leaves start-up out
            self._first_outcome = (now, result.nfev) if result.nfev > self._nfev_at_start else None
        elif result.status == "running" and result.nfev > self._first_outcome[1]:
            since, nfev = self._first_outcome
            remaining = (result.budget - result.nfev) * (now - since) / (result.nfev - nfev)
        self._observer(Progress(result, now - self._began, remaining, self._workers.waiting_for))
