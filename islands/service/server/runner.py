"""Running one job of the service."""

import functools
import threading
import time
from collections.abc import Callable

from islands.model.job import Job
from islands.model.progress import Progress
from islands.model.result import Result
from islands.runtime.evaluating import EvaluatingHosts
from islands.runtime.hosts import CreateHosts, LocalHosts
from islands.runtime.journal import Journal
from islands.runtime.ray.hosts import PooledHosts
from islands.runtime.ray.shares import SharedWorkers
from islands.runtime.run import Steps, check_job, drive_in_steps
from islands.runtime.stopping import Stop
from islands.runtime.workers import Workers
from islands.service.server.leases import Leases
from islands.service.server.shared_state import SharedState
from islands.service.server.workers import ServedWorkers, workers_for
from islands.service.wire.results import is_timed, result_message, space_of
from islands.v1 import service_pb2


class Runner:
    """An unfinished job, and its latest state for whoever asks."""

    def __init__(self, message: service_pb2.Job, shared: SharedState) -> None:
        self.message = message
        """Replaced, never changed in place, so any thread may read it."""
        self.stop = Stop()
        self.leases: Leases | None = None
        self.over = False
        """Whether `message` is the last."""
        self._changed = threading.Condition()
        self._shared = shared
        self._space = space_of(message)

    def publish(self, message: service_pb2.Job, *, last: bool = False) -> None:
        with self._changed:
            self.message, self.over = message, last
            self._changed.notify_all()

    def wait_for_news(self, known: service_pb2.Job, seconds: float) -> bool:
        return self._wait(lambda: self.message is not known, seconds)

    def wait_for_end(self, seconds: float) -> None:
        self._wait(lambda: False, seconds)

    def _wait(self, condition: Callable[[], bool], seconds: float) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self.over or condition(), seconds)
            return condition()

    def lease(self, count: int, seconds: float, wait: float) -> list[service_pb2.Trial]:
        """Waits for trials, or else for the job to end, so that no worker has to poll."""
        deadline = time.monotonic() + wait
        self._wait(lambda: self.leases is not None, wait)
        if self.leases and (
            trials := self.leases.lease(count, seconds, deadline - time.monotonic())
        ):
            return trials
        self.wait_for_end(deadline - time.monotonic())
        return []

    def run(self, job: Job) -> Steps[Result]:
        """Until the job ends, is stopped, or has drained."""
        job, evaluator = check_job(job)
        with self.stop.listening(job.max_time), Journal(job) as journal:
            if journal.finished is not None:
                return journal.finished
            workers = workers_for(journal.job, evaluator, self._shared, self.stop)
            if isinstance(workers, Leases):
                self.leases = workers
                self.publish(self.message)  # wakes the workers that wait for it
            hosts = self._hosts(job, workers)
            if job.objective.builtin and not job.asynchronous:
                hosts = functools.partial(EvaluatingHosts, job=job, hosts=hosts)
            return (
                yield from drive_in_steps(
                    journal,
                    ServedWorkers(workers, self._shared, self.stop),
                    hosts,
                    self.stop,
                    observer=self._observe,
                    reporting_share=self._shared.reporting_share,
                )
            )

    def _hosts(self, job: Job, workers: Workers) -> CreateHosts:
        if self._shared.actors is None:
            return LocalHosts
        # Islands call the operator's code only to keep their points feasible.
        needs_code = any(each.keep_feasible and each.python for each in job.constraints)
        shipment = workers.shipment if needs_code and isinstance(workers, SharedWorkers) else None
        return functools.partial(PooledHosts, shipment=shipment, pool=self._shared.actors)

    def _observe(self, progress: Progress) -> None:
        if progress.result.status != "running":
            return  # the end is published once it is stored
        message = self.with_result(progress.result)
        message.waiting_for = progress.waiting_for or ""
        if (message.result, message.waiting_for) != (self.message.result, self.message.waiting_for):
            if progress.remaining is not None:
                message.remaining = progress.remaining
            self.publish(message)

    def with_result(self, result: Result) -> service_pb2.Job:
        message = in_state(self.message, self.message.state)
        message.result.CopyFrom(result_message(result, self._space))
        if is_timed(message):
            message.budget = max(1, result.budget)
        return message


def in_state(job: service_pb2.Job, state: int, note: str | None = None) -> service_pb2.Job:
    """A copy, without what holds only for the moment."""
    copy = service_pb2.Job()
    copy.CopyFrom(job)
    copy.state = state  # type: ignore[assignment]
    copy.ClearField("remaining")
    copy.ClearField("waiting_for")
    if note is not None:
        copy.result.message, copy.result.success = note, False
    return copy
