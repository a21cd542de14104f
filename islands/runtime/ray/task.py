"""What a Ray worker runs, and the evaluators that it keeps from task to task."""

import pickle
import signal
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass

import ray

from islands.model import pickles
from islands.objectives.evaluator import Evaluator
from islands.runtime.shipping import Shipment

EVALUATORS_KEPT = 64  # more than a service runs at once, so that no job's must be made again
IDLE_SECONDS = 10.0  # longer than the pause between a job's batches
SHARED_SECONDS = 0.05  # of several jobs' work in one task, which all of them wait for

Parcel = bytes | list["ray.ObjectRef[Shipment]"]
"""A pickled shipment; or a reference to one, in a list so that Ray does not fetch it each time."""
Arguments = tuple[str, Parcel, bytes]
"""A job's key, its shipment, and the points to evaluate."""


@dataclass
class _Kept:
    evaluator: Evaluator
    has_child: bool
    used: float = 0.0
    longest_task: float = 0.0


class _Evaluators:
    """A worker is not told when a job ends, so it ends the child processes that lie idle."""

    def __init__(self) -> None:
        self._by_job: OrderedDict[str, _Kept] = OrderedDict()
        self._in_use = threading.Lock()
        self._timer: threading.Thread | None = None

    def evaluate(self, key: str, parcel: Parcel, work: bytes) -> bytes:
        points, seeds, isolate = pickle.loads(work)
        with self._in_use:
            began, kept = time.monotonic(), self._find(key, parcel)
            outcomes = kept.evaluator.evaluate(points, seeds, isolate=isolate)
            kept.used, kept.has_child = time.monotonic(), kept.has_child or isolate
            kept.longest_task = max(kept.longest_task, kept.used - began)
        if kept.has_child and self._timer is None:
            self._timer = threading.Thread(target=self._end_idle_children, daemon=True)
            self._timer.start()
        return pickles.dumps(outcomes)

    def _find(self, key: str, parcel: Parcel) -> _Kept:
        if key not in self._by_job:
            shipment = pickle.loads(parcel) if isinstance(parcel, bytes) else ray.get(parcel[0])
            job = shipment.unpack()
            self._by_job[key] = _Kept(Evaluator(job), has_child=bool(job.objective.timeout))
            if len(self._by_job) > EVALUATORS_KEPT:
                self._by_job.popitem(last=False)[1].evaluator.close()
        self._by_job.move_to_end(key)
        return self._by_job[key]

    def _end_idle_children(self) -> None:
        """A new child may be as slow to start as the longest task, so one is kept for as long."""
        while True:
            time.sleep(IDLE_SECONDS / 2)
            with self._in_use:
                for kept in self._by_job.values():
                    idle = time.monotonic() - kept.used
                    if kept.has_child and idle > max(IDLE_SECONDS, kept.longest_task):
                        kept.evaluator.close()


_evaluators = _Evaluators()


def evaluate(key: str, parcel: Parcel, work: bytes) -> bytes:
    """Points and outcomes travel as one pickle, since Ray takes far longer over each array."""
    # SIGTERM means preemption. Ray's handler raises SystemExit inside the objective, which would
    # take the blame; a worker that simply dies has its points evaluated again.
    rays_handler = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        return _evaluators.evaluate(key, parcel, work)
    finally:
        signal.signal(signal.SIGTERM, rays_handler)


def evaluate_several(batches: list[Arguments]) -> list[bytes | Exception]:
    """Only the first ones, if they prove slow."""
    results: list[bytes | Exception] = []
    deadline = time.monotonic() + 2 * SHARED_SECONDS
    for arguments in batches:
        try:
            results.append(evaluate(*arguments))
        except Exception as error:  # it ends that batch's job alone
            results.append(RuntimeError(f"{type(error).__name__}: {error}"))
        if time.monotonic() > deadline:
            break
    return results
