"""Evaluating chunks as Ray tasks.

Tasks, not actors: Ray then places them by their resources, follows the cluster as it grows and
shrinks, reuses its processes from job to job, and shows waiting tasks to the autoscaler. Only a
function that needs a GPU runs in actors.
"""

import functools
import logging
import math
import pickle
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import numpy as np
import ray
from ray.exceptions import ActorUnschedulableError, RayError, RayTaskError, TaskUnschedulableError

from islands.model import pickles
from islands.model.errors import RunError
from islands.model.job import Job
from islands.model.objective import Resources
from islands.model.outcomes import Failure, Outcomes, Scoring
from islands.runtime.dispatcher import CHUNK_SECONDS, Dispatcher
from islands.runtime.engine import Engine
from islands.runtime.events import Events
from islands.runtime.ray.devices import DEVICES, DevicePool
from islands.runtime.ray.task import Arguments, Parcel, evaluate
from islands.runtime.shipping import Shipment
from islands.runtime.tickets import Chunk

logger = logging.getLogger("islands")

LOOK_EVERY = 1.0  # seconds between looks at the cluster's size
MAX_LOSSES = 10  # workers that may die under one point, before the point takes the blame
LEAST_DEMAND = 64  # tasks that may wait for a node, so that an autoscaler sees the need
TASK_SECONDS = 0.004  # of CPU time, in all of Ray's processes, for a task that does nothing
FEW, FEW_SECONDS = 3, 14 * TASK_SECONDS  # so a few evaluations share one if they are quick
SMALL_SHIPMENT = 2**15  # bytes; up to here a copy in each task costs less than a reference

Batch = tuple[Chunk, ...]
"""The chunks of one task."""


def when_done(call: "Future[Any]", events: Events, handle: Callable[["Future[Any]"], None]) -> None:
    """Have the engine's thread handle a call's result."""
    call.add_done_callback(lambda future: events.post(lambda: handle(future)))


def node_resources() -> list[dict[str, float]]:
    return [node["Resources"] for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]


class RayWorkers:
    """One job's tasks."""

    def __init__(
        self, job: Job, shipment: Shipment, *, vectorized: bool, limit: int | None = None
    ) -> None:
        self.limit = limit
        """The most tasks at once; None to fill the cluster. It may change while the job runs."""
        self.queue_ahead = False
        """Set where Ray's own size keeps the limit. A worker then finds its next task waiting."""
        self.shipment = ray.put(shipment)
        size = len(shipment.job) + sum(len(content) for content, _ in shipment.files.values())
        self._parcel: Parcel = pickle.dumps(shipment) if size <= SMALL_SHIPMENT else [self.shipment]
        self.waiting_for: str | None = None
        self.running: dict[Batch, Any] = {}
        self._key = uuid.uuid4().hex
        self._vectorized = vectorized
        self._measured = Scoring(job).measured
        self._needs = _needs(resources := job.objective.resources)
        options: dict[str, Any] = {
            "num_cpus": resources.cpus,
            "num_gpus": resources.gpus,
            "memory": self._needs.get("memory"),
            "resources": resources.custom,
            "enable_task_events": False,
        }
        # The dispatcher retries, and counts it. Without max_calls, a GPU task ends its process.
        self._task_options = {**options, "max_retries": 0, "max_calls": 0}
        self._task: Any = ray.remote(**self._task_options)(evaluate)
        # A command starts afresh each time, and so sees the devices of its own task.
        keeps_device = DEVICES & self._needs.keys() and job.objective.command is None
        self._pool = DevicePool(evaluate, options) if keeps_device else None
        self._isolate = False
        self._paused_until = 0.0
        self._look_at_cluster()

    def slots(self) -> int:
        return self.limit or self._capacity

    @property
    def can_grow(self) -> bool:
        """Whether more nodes may come, and would be used."""
        return self.limit is None and not self.queue_ahead

    def _nodes(self) -> list[dict[str, float]]:
        return node_resources()

    def _look_at_cluster(self) -> None:
        nodes = self._nodes()
        self._capacity = sum(
            min(math.floor(node.get(name, 0) / need + 1e-9) for name, need in self._needs.items())
            for node in nodes
        )
        self._looked = time.monotonic()
        lack = None
        if not self._capacity:
            largest = {
                name: max((n.get(name, 0) for n in nodes), default=0) for name in self._needs
            }
            lack = f"a node with {_amounts(self._needs)} (the most on one is {_amounts(largest)})"
        self._announce = lack is not None and lack != self.waiting_for
        self.waiting_for = lack

    def work(self, engine: Engine) -> bool:
        now, dispatcher = time.monotonic(), engine.dispatcher
        if self._announce:
            logger.warning("Waiting for %s.", self.waiting_for)
            self._announce = False
        if now > self._looked + LOOK_EVERY:
            self._look_at_cluster()
            if self._pool is not None:
                self._pool.release_spare()
        engine.look_ahead(can_grow=self.can_grow)
        most = self.limit or max(2 * self._capacity, LEAST_DEMAND)
        if self.queue_ahead:
            most = max(most, 2 * self._capacity)
        brief = dispatcher.rows_in(CHUNK_SECONDS)
        even = max(math.ceil(dispatcher.queued / (self.slots() or LEAST_DEMAND)), brief // 4, 1)
        longest = max(brief, min(FEW, dispatcher.rows_in(FEW_SECONDS)))
        while len(self.running) < most and now >= self._paused_until:
            batch = _take_batch(dispatcher, even if self._vectorized else min(even, longest))
            if not batch:
                break
            self._submit(batch, engine)
        return False

    def _arguments(self, batch: Batch) -> Arguments:
        # If a worker died under these points, a child process tells whether one is to blame.
        isolate = self._isolate or batch[0].losses > 0
        points = np.concatenate([chunk.points for chunk in batch])
        seeds = np.concatenate([chunk.seeds for chunk in batch])
        return self._key, self._parcel, pickles.dumps((points, seeds, isolate))

    def _submit(self, batch: Batch, engine: Engine) -> None:
        arguments = self._arguments(batch)
        settle = functools.partial(self._settle, batch, engine.dispatcher)
        if self._pool is None:
            self.running[batch] = self._task.remote(*arguments)
            when_done(self.running[batch].future(), engine.events, settle)
        else:
            self.running[batch] = None
            self._pool.submit(arguments, engine.events, settle)

    def _settle(self, batch: Batch, dispatcher: Dispatcher, future: "Future[bytes | None]") -> None:
        del self.running[batch]
        error = future.exception()
        if error is None and (result := future.result()) is not None:
            outcomes: Outcomes = pickle.loads(result)
            self._isolate |= outcomes.crashed
            _complete(batch, outcomes, dispatcher)
        elif error is None:  # a shared task ended before it came to these
            for chunk in batch:
                dispatcher.put_back(chunk)
        elif isinstance(error, TaskUnschedulableError | ActorUnschedulableError):
            self._paused_until = time.monotonic() + LOOK_EVERY
            for chunk in batch:
                dispatcher.put_back(chunk)
        elif is_loss(error):
            for chunk in batch:
                self._recover(chunk, dispatcher, error)
        else:
            raise RunError(f"a worker cannot run the objective: {cause_of(error)}")

    def _recover(self, chunk: Chunk, dispatcher: Dispatcher, error: BaseException) -> None:
        if chunk.losses < MAX_LOSSES:
            dispatcher.put_back(chunk, lost=True)
        elif len(chunk.rows) > 1:
            for row in range(len(chunk.rows)):
                alone = Chunk(chunk.ticket, chunk.rows[row : row + 1], chunk.losses)
                dispatcher.put_back(alone, lost=True)
        else:
            failure = Failure(
                f"its worker died {chunk.losses + 1} times", output=str(error)[-2000:]
            )
            measures = np.full((1, self._measured), np.nan)
            dispatcher.complete(chunk, Outcomes(measures, [time.time()], [0.0], [0], {0: failure}))

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()
        for task in filter(None, self.running.values()):
            ray.cancel(task, force=True)


def _take_batch(dispatcher: Dispatcher, rows: int) -> Batch:
    """Small requests share a task. A chunk that has lost a worker goes alone: it may be why."""
    batch: list[Chunk] = []
    while rows and (chunk := dispatcher.take(rows)):
        if chunk.losses and batch:
            dispatcher.put_back(chunk)
            break
        batch.append(chunk)
        rows = 0 if chunk.losses else rows - len(chunk.rows)
    return tuple(batch)


def _complete(batch: Batch, outcomes: Outcomes, dispatcher: Dispatcher) -> None:
    """The outcomes may be of the first rows only."""
    rows = np.arange(len(outcomes))
    for chunk in batch:
        ours, rows = rows[: len(chunk.rows)], rows[len(chunk.rows) :]
        if len(ours):
            dispatcher.complete(chunk, outcomes.select(ours))
        else:
            dispatcher.put_back(chunk)


def is_loss(error: BaseException) -> bool:
    """Whether a process or node went away, as opposed to code having raised an exception."""
    cause = error.cause if isinstance(error, RayTaskError) else error
    return isinstance(cause, RayError) and type(cause).__name__ not in _NOT_LOSSES


_NOT_LOSSES = ("RuntimeEnvSetupError", "RaySystemError", "AuthenticationError")


def cause_of(error: BaseException) -> str:
    cause = error.cause if isinstance(error, RayTaskError) else error
    return f"{type(cause).__name__}: {cause}"


def _needs(resources: Resources) -> dict[str, float]:
    needs = {"CPU": resources.cpus, "GPU": resources.gpus, "memory": int(resources.memory)}
    return {name: need for name, need in (needs | resources.custom).items() if need}


def _amounts(resources: dict[str, float]) -> str:
    units = {"CPU": "CPUs", "GPU": "GPUs", "memory": "bytes of memory"}
    return ", ".join(
        f"{amount:,.12g} {units.get(name, name)}" for name, amount in resources.items()
    )
