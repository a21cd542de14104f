"""Many (1+1)-CMA-ES searches (Igel et al. 2006) side by side, none of which waits for a batch.

A search learns from each result by itself, so it takes a step in the time of one evaluation. It
starts at a good random point that is far from any better one, as in nearest-better clustering
(Preuss 2010). The constants are first guesses, tried only on Vincent's function with 64 workers.
"""

import math
from collections import deque

import numpy as np

from islands.algorithms.base import OpenRequest, Step
from islands.algorithms.niching.neighbours import nearest_better
from islands.algorithms.niching.restarts import IMMIGRANT_SIGMA, Restarts
from islands.model.arrays import Floats, row_keys
from islands.model.population import Population

LIFETIME = 40  # evaluations a variable that a search must be able to expect
SAMPLES_A_START = 4
MOST_SAMPLES = 1_000  # kept to choose starts from
SUCCESS_RATE = 0.25  # at which the step size stays as it is
LAG = 30  # times its recent range of values: a search so far behind the best is given up
LEAST_SIGMA = 1e-12


class _Search:
    def __init__(self, start: Population, sigma: float) -> None:
        self.best, self.sigma, self.running = start, sigma, 0
        self.factor = np.eye(start.x.shape[1])
        """A square root of the covariance."""
        self.values: deque[float] = deque(maxlen=4 + 2 * len(self.factor))

    def learn(self, result: Population, *, better: bool) -> None:
        n = len(self.factor)
        if better:
            step = result.x[0] - self.best.x[0]
            direction = np.linalg.solve(self.factor, step)
            direction /= np.linalg.norm(direction) or 1
            rate = 1 / (n**2 + 6)
            stretch = math.sqrt(1 + n * rate / (1 - rate)) - 1
            along = stretch * np.outer(self.factor @ direction, direction)
            self.factor, self.best = math.sqrt(1 - rate) * (self.factor + along), result
        self.sigma = min(0.3, self.sigma * math.exp((better - SUCCESS_RATE) * 2 / (n + 0.5)))
        if not result.failed[0]:
            self.values.append(float(result.value[0]))

    @property
    def size(self) -> float:
        return self.sigma * float(np.linalg.norm(self.factor))

    @property
    def value_range(self) -> float:
        full = len(self.values) == self.values.maxlen
        return max(self.values) - float(self.best.value[0]) if full else math.inf


class Multistart(Restarts):
    """Local searches of one point at a time, for an asynchronous run on many workers."""

    name = "multistart"
    source = "after Igel, Suttorp and Hansen 2006"
    ignores = ("population",)

    def setup(self) -> None:
        super().setup()
        self.searches: list[_Search] = []
        self.samples = self.members.copy()
        self.unused_samples = 0
        self.owners: dict[bytes, _Search] = {}

    def step(self) -> Step:
        yield from self.launch()
        results = yield OpenRequest(self._draw, max(self.batch or 1, self.concurrency // 8))
        self.tolerances.observe(results)
        sampled = np.zeros(len(results), dtype=bool)
        for row, key in enumerate(row_keys(results.x)):
            if (search := self.owners.pop(key, None)) is None:
                sampled[row] = True
            else:
                search.running -= 1
                result = results[row]
                search.learn(result, better=bool(self.ordering.better(result, search.best)[0]))
        self.samples = (self.samples + results[sampled & ~results.failed])[-MOST_SAMPLES:]
        self.unused_samples += int(sampled.sum())
        self._end_searches()

    @property
    def _room(self) -> int:
        """As many searches as have a worker each, and the budget to converge."""
        affordable = (self.budget - self.spent) // (LIFETIME * self.dimension)
        return max(1, min(max(self.concurrency, self.batch or 1), affordable)) - len(self.searches)

    def launch(self) -> Step:
        if len(self.starts):
            self.searches.append(_Search(self.starts, IMMIGRANT_SIGMA))
        self.starts = self.starts[:0]
        count = min(self._room, self.unused_samples // SAMPLES_A_START, len(self.samples))
        if count > 0:
            taken = Population.join([self.known, *(search.best for search in self.searches)])
            pool = taken + self.samples
            order = self.ordering.order(pool)
            apart = np.empty(len(pool))
            apart[order] = np.minimum(nearest_better(pool.x[order])[0][:, 0], 1)
            good = self.ordering.ranks(self.samples) <= len(self.samples) // 2
            apart = apart[len(taken) :] * good
            chosen = np.argsort(-apart, kind="stable")[:count]
            spacing = len(self.samples) ** (-1 / self.dimension)
            for row in chosen[apart[chosen] > 0]:
                sigma = 0.25 * min(apart[row] / math.sqrt(self.dimension), spacing)
                self.searches.append(_Search(self.samples[row], sigma))
            self.samples = self.samples[~np.isin(np.arange(len(self.samples)), chosen)]
            self.unused_samples -= count * SAMPLES_A_START
        yield from ()

    def _draw(self, count: int) -> Floats:
        points = self.rng.random((count, self.dimension))
        owners: dict[int, _Search] = {}
        wanted = self._room * SAMPLES_A_START - self.unused_samples
        wanted -= len(self.in_flight) - len(self.owners)
        for row in range(count if self.searches else 0):
            search = min(self.searches, key=lambda search: search.running)
            if search.running and wanted > 0:
                wanted -= 1
                continue
            search.running, owners[row] = search.running + 1, search
            step = search.sigma * search.factor @ self.rng.standard_normal(self.dimension)
            points[row] = np.clip(search.best.x[0] + step, 0, 1)
        if self.task.repair is not None:
            points = self.task.repair(points)
        for row, search in owners.items():
            if self.owners.setdefault(row_keys(points[row : row + 1])[0], search) is not search:
                search.running -= 1
        return points

    def _end_searches(self) -> None:
        tolerances = self.tolerances
        kept: list[_Search] = []
        for search in sorted(self.searches, key=lambda search: search.best.value[0]):
            behind = search.best.value[0] - tolerances.best if search.best.feasible[0] else 0
            if self._converged(search):
                self.found = self.current(self.found + search.best[search.best.feasible])
                self.update_known()
            elif not self._repeats(search, kept) and (
                behind < LAG * search.value_range or tolerances.within_gap(search.best)[0]
            ):
                kept.append(search)
        self.searches = kept
        self.members = Population.join([self.found, *(search.best for search in kept)])

    def _converged(self, search: _Search) -> bool:
        flat = search.value_range <= self.tolerances.precision
        return search.size < LEAST_SIGMA or (flat and search.size <= self.tolerances.share / 4)

    def _repeats(self, search: _Search, better: list[_Search]) -> bool:
        """Whether a better point lies within one step."""
        known = self.known.x[self.known.value <= search.best.value[0]]
        rivals = np.vstack([known, *(other.best.x for other in better)])
        distances = np.linalg.norm(rivals - search.best.x, axis=1)
        return bool(distances.min(initial=np.inf) < search.size / 2)

    def optima(self) -> Population:
        """With the searches that are nearly done, as the budget may end before they do."""
        best = Population.join([self.found, *(search.best for search in self.searches)])
        return best[self.tolerances.within_gap(best)]
