"""The evaluations that a response surface is fitted to."""

import numpy as np

from islands.algorithms.stochastic.region import Region
from islands.model.arrays import Floats, Ints
from islands.model.population import Layout, Population

BLOCK = 4  # points with one seed: enough to cancel most of its luck, and leaves many seeds
CAPACITY = 20_000
REPEAT_EVERY = 8  # blocks
LEAST_REPEATS = 3


class Samples:
    """In the order of evaluation, in whole blocks. Some pairs of points are evaluated twice."""

    def __init__(self, layout: Layout) -> None:
        self.scores = layout.empty()
        self._repeats = np.empty((0, 4), dtype=np.int64)
        """The rows of two points in one block, then of the same two in the next."""

    def with_repeats(self, points: Floats) -> Floats:
        """Have some blocks of the next batch begin as the block before them ended."""
        places = np.arange(0, len(points), BLOCK * REPEAT_EVERY)
        if not len(self.scores):
            places = places[1:]
        pairs = places[:, None] + np.arange(2)
        points[pairs] = np.vstack([points, self.scores.x[-2:]])[pairs - 2]
        rows = len(self.scores) + places[:, None] + np.arange(-2, 2)
        self._repeats = np.vstack([self._repeats, rows])
        return points

    def add(self, scores: Population) -> None:
        self.scores += scores
        if (surplus := len(self.scores) - max(CAPACITY, len(scores))) > 0:
            self.scores = self.scores[surplus:]
            self._repeats = self._repeats[self._repeats[:, 0] >= surplus] - surplus
        # A batch may have been changed since it was laid out.
        first, second = (self.scores.x[self._repeats[:, half]] for half in (slice(2), slice(2, 4)))
        self._repeats = self._repeats[(first == second).all(axis=(1, 2))]

    def near(self, region: Region, least: int) -> tuple[Ints, int]:
        """The successful rows in the region, or the `least` nearest; and how many are in it."""
        rows = np.flatnonzero(~self.scores.failed)
        squares, size = np.sum(region.whiten(self.scores.x[rows]) ** 2, axis=1), len(region.mean)
        inside = int(np.count_nonzero(squares <= size + 3 * np.sqrt(2 * size)))
        return np.sort(rows[np.argsort(squares, kind="stable")[: max(inside, least)]]), inside

    def noise_share(self, rows: Ints, residuals: Floats) -> float:
        """The part of the residuals' variance that is noise. The rest comes again at a repeat."""
        padded = np.full(len(self.scores), np.nan)
        padded[rows] = residuals
        table = padded[self._repeats]
        table = table[~np.isnan(table).any(axis=1)]
        if len(table) < LEAST_REPEATS:
            return self._recent_share(residuals)
        first, second = table[:, 0] - table[:, 1], table[:, 2] - table[:, 3]
        total = first @ first + second @ second
        # Two standard errors are added, since too narrow a region costs more than too wide a one.
        share = np.sum((first - second) ** 2) / total if total else 1.0
        return float(min(1.0, share * (1 + 2 / np.sqrt(len(table))))) if share > 1e-20 else 0.0

    def _recent_share(self, residuals: Floats) -> float:
        """From the latest repeats, wherever they lie."""
        usable = self._repeats[~self.scores.failed[self._repeats].any(axis=1)]
        values = self.scores.value[usable[-2 * LEAST_REPEATS :]]
        if len(values) < LEAST_REPEATS or not residuals.any():
            return 1.0
        changes = (values[:, 0] - values[:, 2]) - (values[:, 1] - values[:, 3])
        return float(min(1.0, np.mean(changes**2) / 2 / np.mean(residuals**2)))
