"""The evaluations that a response surface is fitted to."""

import numpy as np

from islands.algorithms.noisy.region import Region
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
        self._repeats = self._planned = np.empty((0, 4), dtype=np.int64)
        """The rows of two points in one block, then of the same two in the next."""

    def with_repeats(self, points: Floats) -> Floats:
        """Have some blocks of the next batch begin as the block before them ended."""
        places = np.arange(0, len(points), BLOCK * REPEAT_EVERY)
        if not len(self.scores):
            places = places[1:]
        pairs = places[:, None] + np.arange(2)
        points[pairs] = np.vstack([points, self.scores.x[-2:]])[pairs - 2]
        self._planned = len(self.scores) + places[:, None] + np.arange(-2, 2)
        return points

    def add(self, scores: Population) -> None:
        self.scores += scores
        planned, self._planned = self._planned, self._planned[:0]
        # A batch may have been changed since it was laid out.
        kept = (self.scores.x[planned[:, :2]] == self.scores.x[planned[:, 2:]]).all(axis=(1, 2))
        self._repeats = np.vstack([self._repeats, planned[kept]])
        if (surplus := len(self.scores) - max(CAPACITY, len(scores))) > 0:
            self.scores = self.scores[surplus:]
            self._repeats = self._repeats[self._repeats[:, 0] >= surplus] - surplus

    def near(self, region: Region, least: int) -> tuple[Ints, int]:
        """The successful rows in the region, or the `least` nearest; and how many are in it."""
        rows = np.flatnonzero(~self.scores.failed)
        squares, size = np.sum(region.whiten(self.scores.x[rows]) ** 2, axis=1), len(region.mean)
        inside = int(np.count_nonzero(squares <= size + 3 * np.sqrt(2 * size)))
        return np.sort(rows[np.argsort(squares, kind="stable")[: max(inside, least)]]), inside

    def noise_shares(self, rows: Ints, residuals: Floats) -> Floats:
        """For the objective and each constraint, the part of the residuals' variance that is noise.

        The rest is misfit, which comes again at a repeat.
        """
        padded = np.full((len(self.scores), residuals.shape[1]), np.nan)
        padded[rows] = residuals
        table = padded[self._repeats]
        table = table[~np.isnan(table).any(axis=(1, 2))]
        if len(table) >= LEAST_REPEATS:
            total = np.mean((table[:, ::2] - table[:, 1::2]) ** 2, axis=(0, 1))
        else:  # make do with the latest repeats, wherever they lie
            table = self._repeated(np.column_stack([self.scores.value, self.scores.constraints]))
            table, total = table[-2 * LEAST_REPEATS :], 2 * np.mean(residuals**2, axis=0)
        if len(table) < LEAST_REPEATS:
            return np.ones(len(total))
        changes = (table[:, 0] - table[:, 2]) - (table[:, 1] - table[:, 3])
        shares = np.mean(changes**2, axis=0) / 2 / np.where(total > 0, total, np.inf)
        # Two standard errors are added, since too narrow a region costs more than too wide a one.
        return np.where(shares > 1e-12, np.minimum(1, shares * (1 + 2 / np.sqrt(len(table)))), 0)

    def variance(self) -> Floats:
        """Of the objective and each output at one point, from the repeats."""
        table = self._repeated(np.hstack([self.scores.values, self.scores.outputs]))
        return np.sum((table[:, :2] - table[:, 2:]) ** 2, axis=(0, 1)) / max(1, 4 * len(table))

    def _repeated(self, measures: Floats) -> Floats:
        return measures[self._repeats[~self.scores.failed[self._repeats].any(axis=1)]]
