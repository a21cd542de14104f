"""Who evaluates a job of the service."""

from typing import Protocol

from islands.model.job import Job
from islands.objectives.evaluator import Evaluator
from islands.runtime.engine import Engine
from islands.runtime.evaluating import EvaluatedRequest
from islands.runtime.outage import State
from islands.runtime.ray.shares import SharedWorkers
from islands.runtime.stopping import Stop
from islands.runtime.workers import LocalWorker, Workers
from islands.service.server.leases import Leases
from islands.service.server.shared_state import DRAINED, SharedState


class Drainable(Workers, Protocol):
    def drain(self) -> bool:
        """In place of `work`: start nothing more. True once nothing is being evaluated."""


def workers_for(job: Job, evaluator: Evaluator, shared: SharedState, stop: Stop) -> Drainable:
    if job.objective.external:
        return Leases(job)
    if job.objective.builtin:
        return BuiltinWorker(evaluator, stop)
    return SharedWorkers(job, evaluator, shared.shares)


class BuiltinWorker(LocalWorker):
    """What no island has evaluated itself costs the server less to evaluate than to send to Ray."""

    def work(self, engine: Engine) -> bool:
        """All that is queued, so that it is stored in one transaction."""
        dispatcher, worked = engine.dispatcher, False
        while self._stop.reason is None and (chunk := dispatcher.take(dispatcher.queued)):
            if isinstance(request := chunk.ticket.request, EvaluatedRequest):
                outcomes = request.outcomes.select(chunk.rows)
            else:
                outcomes = self._evaluator.evaluate(chunk.points, chunk.seeds)
            dispatcher.complete(chunk, outcomes)
            worked = True
        return worked

    def drain(self) -> bool:
        return True


class ServedWorkers:
    """Workers that keep the server's limits and metrics, and wind down with it."""

    def __init__(self, workers: Drainable, shared: SharedState, stop: Stop) -> None:
        self.waiting_for: str | None = None
        self._workers, self._shared, self._stop = workers, shared, stop
        self._counted: tuple[int, int] | None = None

    def slots(self) -> int:
        return min(self._workers.slots(), self._shared.limits.population)

    def work(self, engine: Engine) -> bool:
        self._count(engine)
        if engine.result is not None:
            return True
        if engine.journal.job.timed and engine.journal.tally.nfev >= self._shared.limits.budget:
            self._stop.request("Stopped at this server's limit 'budget'.")
            return True
        busy = False
        if not self._shared.draining.is_set():
            busy = self._workers.work(engine)
        elif self._workers.drain():
            self._stop.request(DRAINED)
        self.waiting_for = self._workers.waiting_for
        if engine.dispatcher.outage.state is State.SUSPECTED:
            self.waiting_for = self.waiting_for or "a point that worked before to work again"
        return busy

    def _count(self, engine: Engine) -> None:
        tally, metrics = engine.journal.tally, self._shared.metrics
        if self._counted is not None and tally.nfev > self._counted[0]:
            metrics.evaluations.inc(tally.nfev - self._counted[0])
            metrics.failures.inc(max(0, tally.failures - self._counted[1]))
        self._counted = tally.nfev, tally.failures

    def close(self) -> None:
        self._workers.close()
