"""Several jobs sharing one Ray fairly."""

import math
import threading
from collections.abc import Iterable

from islands.model.job import Job
from islands.objectives.evaluator import Evaluator
from islands.runtime.engine import Engine
from islands.runtime.ray.workers import RayWorkers
from islands.runtime.shipping import pack

# Tasks beyond what fits wait in Ray's queue. They tell an autoscaler to grow the cluster, but
# another job's task waits behind them, so they are few.
OVERBOOKING = 1.5
LEAST_TASKS = 2


def fair_share(total: float, demands: Iterable[float]) -> float:
    """The most that one may take, when each gets an equal part and passes on what it leaves."""
    waiting = sorted(demands, reverse=True)
    while waiting and waiting[-1] <= total / len(waiting):
        total -= waiting.pop()
    return total / len(waiting) if waiting else math.inf


class Shares:
    """Counts in CPUs, so that a job with large tasks gets no more than one with small ones."""

    def __init__(self, *, same_disk: bool) -> None:
        self.same_disk = same_disk
        self._claims: dict[object, tuple[float, float]] = {}
        self._guard = threading.Lock()

    def claim(self, holder: object, wanted: float, usable: float) -> float:
        """The CPUs that `holder` may keep busy. `usable` is what it could use with no others."""
        with self._guard:
            self._claims[holder] = min(wanted, usable), usable
            demands, totals = zip(*self._claims.values(), strict=True)
        return min(usable, fair_share(max(totals), demands))

    def leave(self, holder: object) -> None:
        with self._guard:
            self._claims.pop(holder, None)


class SharedWorkers(RayWorkers):
    """A share shrinks as the job's evaluations end: none is ended to make room."""

    def __init__(self, job: Job, evaluator: Evaluator, shares: Shares) -> None:
        shipment = pack(job, evaluator, same_disk=shares.same_disk)
        super().__init__(job, shipment, vectorized=evaluator.caller.vectorized)
        self._shares = shares
        self._cpus = job.objective.resources.cpus

    def work(self, engine: Engine) -> bool:
        wanted = len(self.running) + engine.dispatcher.queued
        usable = max(LEAST_TASKS, math.ceil(self._capacity * OVERBOOKING))
        if self._capacity:
            cpus = self._shares.claim(self, wanted * self._cpus, usable * self._cpus)
            self.limit = max(1, math.floor(cpus / self._cpus + 1e-9))
        else:  # its tasks fit on no node, so they are in nobody's way
            self._shares.leave(self)
            self.limit = usable
        return super().work(engine)

    def drain(self) -> bool:
        """In place of `work`: start nothing more. True once nothing is being evaluated."""
        return not self.running

    def close(self) -> None:
        self._shares.leave(self)
        super().close()
