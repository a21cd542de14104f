"""Several jobs sharing one Ray fairly."""

import contextlib
import functools
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import ray

from islands.model.job import Job
from islands.objectives.evaluator import Evaluator
from islands.runtime.engine import Engine
from islands.runtime.ray.actor_pool import ActorPool
from islands.runtime.ray.setup import LEAST_HOSTS, MOST_HOSTS, SLOTS_A_HOST
from islands.runtime.ray.shared_tasks import SharedTasks
from islands.runtime.ray.workers import (
    LOOK_EVERY,
    TASK_SECONDS,
    Batch,
    RayWorkers,
    node_resources,
    when_done,
)
from islands.runtime.shipping import pack
from islands.runtime.threads import usable_cores

# Tasks beyond what fits wait in Ray's queue. They tell an autoscaler to grow the cluster, but
# another job's task waits behind them, so they are few.
OVERBOOKING = 1.5
LEAST_TASKS = 2
SLOW_SECONDS = 1.0  # a job with a recent evaluation this slow could keep others waiting in a task
WARM_ACTORS = 2  # more than one, so that a slow step of one job does not hold up all others


@contextlib.contextmanager
def shared_actors(gather: Callable[[], None], *, one_machine: bool) -> Iterator[ActorPool]:
    """The pool for all jobs' islands. It follows the cluster, as far as it has cores to run on."""

    def size() -> int:
        cpus = int(ray.cluster_resources().get("CPU", 0))
        cpus = min(cpus, usable_cores()) if one_machine else cpus
        return min(cpus, max(LEAST_HOSTS, cpus // SLOTS_A_HOST), MOST_HOSTS)

    with contextlib.closing(ActorPool(size, WARM_ACTORS, gather)) as pool:
        yield pool


def fair_share(total: float, demands: Iterable[float]) -> float:
    """The most that one may take, when each gets an equal part and passes on what it leaves."""
    waiting = sorted(demands, reverse=True)
    while waiting and waiting[-1] <= total / len(waiting):
        total -= waiting.pop()
    return total / len(waiting) if waiting else math.inf


class Shares:
    """Counts in CPUs, so that a job with large tasks gets no more than one with small ones."""

    def __init__(
        self,
        *,
        same_disk: bool,
        gather: Callable[[], None] = lambda: None,
    ) -> None:
        self.same_disk, self._gather = same_disk, gather
        self._tasks: dict[str, SharedTasks] = {}
        self._claims: dict[object, tuple[float, float]] = {}
        self._guard = threading.Lock()
        self._seen: tuple[float, list[dict[str, float]]] = -math.inf, []

    def claim(self, holder: object, wanted: float, usable: float) -> float:
        """The CPUs that `holder` may keep busy. `usable` is what it could use with no others."""
        with self._guard:
            self._claims[holder] = min(wanted, usable), usable
            demands, totals = zip(*self._claims.values(), strict=True)
        return min(usable, fair_share(max(totals), demands))

    def nodes(self) -> list[dict[str, float]]:
        """One look at the cluster serves all jobs for a while."""
        if (now := time.monotonic()) > self._seen[0] + LOOK_EVERY / 2:
            self._seen = now, node_resources()
        return self._seen[1]

    def tasks(self, options: dict[str, Any]) -> SharedTasks:
        """Those of all jobs that give Ray these options."""
        with self._guard:
            if (key := repr(options)) not in self._tasks:
                self._tasks[key] = SharedTasks(options, self._gather)
            return self._tasks[key]

    def leave(self, holder: object) -> None:
        with self._guard:
            self._claims.pop(holder, None)


class SharedWorkers(RayWorkers):
    """A share shrinks as the job's evaluations end: none is ended to make room."""

    def __init__(self, job: Job, evaluator: Evaluator, shares: Shares) -> None:
        shipment = pack(job, evaluator, same_disk=shares.same_disk)
        self._shares = shares
        super().__init__(job, shipment, vectorized=evaluator.caller.vectorized)
        self._cpus = job.objective.resources.cpus
        # Only with a timeout can a function neither crash nor hang a task that others share.
        may_share = job.objective.timeout and self._pool is None
        self._shared = shares.tasks(self._task_options) if may_share else None

    def _nodes(self) -> list[dict[str, float]]:
        return self._shares.nodes()

    def slots(self) -> int:
        """At first the whole cluster, and then the job's share of it."""
        if self.limit is None:
            return self._capacity
        return min(self._capacity, max(1, round(self.limit / OVERBOOKING)))

    @property
    def can_grow(self) -> bool:
        return not self._shares.same_disk

    def work(self, engine: Engine) -> bool:
        job = engine.journal.job
        usable = max(LEAST_TASKS, math.ceil(self._capacity * OVERBOOKING))
        # A job that follows its share would otherwise ask for no more than it has.
        follows = job.asynchronous and job.width is None
        wanted = usable if follows else len(self.running) + engine.dispatcher.queued
        if self._capacity:
            cpus = self._shares.claim(self, wanted * self._cpus, usable * self._cpus)
            self.limit = max(1, math.floor(cpus / self._cpus + 1e-9))
        else:  # its tasks fit on no node, so they are in nobody's way
            self._shares.leave(self)
            self.limit = usable
        return super().work(engine)

    def _submit(self, batch: Batch, engine: Engine) -> None:
        dispatcher = engine.dispatcher
        seconds = sum(len(chunk.rows) for chunk in batch) * (dispatcher.seconds_each or math.inf)
        brief = seconds < TASK_SECONDS and max(dispatcher.durations) < SLOW_SECONDS
        if self._shared is None or not brief or batch[0].losses:
            super()._submit(batch, engine)
        else:
            self.running[batch] = None
            call = self._shared.submit(self._arguments(batch), seconds)
            when_done(call, engine.events, functools.partial(self._settle, batch, dispatcher))

    def drain(self) -> bool:
        """In place of `work`: start nothing more. True once nothing is being evaluated."""
        return not self.running

    def close(self) -> None:
        self._shares.leave(self)
        if self._shared is not None:
            self._shared.withdraw(self._key)
        super().close()
