"""Workers on a simulated clock, whose unit is the mean time of an evaluation: a round."""

import heapq
import itertools
import math

import numpy as np

from islands.model.job import Job
from islands.model.result import Result
from islands.runtime.hosts import LocalHosts
from islands.runtime.journal import Journal
from islands.runtime.run import check_job, drive
from islands.runtime.stopping import Stop
from islands.runtime.waiting import durations


class SimulatedWorkers:
    """Evaluates at once, and hands the outcomes back when the clock says so."""

    waiting_for = None

    def __init__(self, count: int, seed: int, sigma: float = 1.0) -> None:
        self.count, self.sigma, self.rng = count, sigma, np.random.default_rng(seed)
        self.now = 0.0
        self.spans: list[tuple[int, float, float]] = []
        """The worker, start and end of each evaluation, in the order in which they were made."""
        self._free = [(0.0, worker) for worker in range(count)]  # a heap of (from when, who)
        self._running, self._order = [], itertools.count()

    def run(self, settings: dict, rounds: float = math.inf) -> Result:
        """The real coordinator and islands, for at most so many rounds."""
        job, self._evaluator = check_job(Job.parse(settings))
        self._stop, self._rounds = Stop(), rounds
        return drive(Journal(job), self, LocalHosts, self._stop)

    def slots(self) -> int:
        return self.count

    def work(self, engine) -> bool:
        dispatcher = engine.dispatcher
        # The queue is first in, first out, so a point's start is known as soon as it joins.
        while chunk := dispatcher.take(dispatcher.queued):
            outcomes = self._evaluator.evaluate(chunk.points, chunk.seeds)
            end = max(map(self._book, durations(self.rng, len(outcomes), self.sigma).tolist()))
            heapq.heappush(self._running, (end, next(self._order), chunk, outcomes))
        if self._running and not engine.can_advance:
            self.now, _, chunk, outcomes = heapq.heappop(self._running)
            dispatcher.complete(chunk, outcomes)
        if self.now > self._rounds:
            self._stop.request("Stopped by the simulated clock.")
        return True

    def _book(self, duration: float) -> float:
        free_from, worker = self._free[0]
        start = max(self.now, free_from)
        heapq.heapreplace(self._free, (start + duration, worker))
        self.spans.append((worker, start, start + duration))
        return start + duration

    def close(self) -> None:
        self._evaluator.close()
