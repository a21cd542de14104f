"""The replications that some points have had so far."""

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.model.population import Layout, Population
from islands.noise.statistics import pool


class Replicates:
    """A table with a row for each point. With common random numbers, a column has one seed."""

    def __init__(self, points: Floats, layout: Layout) -> None:
        self.points = points
        self.asked = np.zeros(len(points), dtype=np.int64)
        """Each point's replications, failed ones included."""
        self.evaluations = layout.empty()
        self._rows = self._columns = self.asked[:0]

    def __len__(self) -> int:
        return len(self.points)

    def extend(self, wanted: Ints) -> tuple[Ints, Ints]:
        """The (rows, columns) that bring each point to `wanted`, column by column.

        Their evaluations must then be added to `evaluations`.
        """
        span = np.arange(self.asked.min(), wanted.max())[:, None]
        places, rows = np.nonzero((span >= self.asked) & (span < wanted))
        columns = span[places, 0]
        self._rows = np.concatenate([self._rows, rows])
        self._columns = np.concatenate([self._columns, columns])
        self.asked = np.maximum(self.asked, wanted)
        return rows, columns

    def scores(self) -> Population:
        """The means of the points that have been asked for, which must be the first ones."""
        if self.asked.max() == 1:
            return self.evaluations.copy()
        return pool(self.evaluations, self._rows)

    def table(self, measure: Floats) -> Floats:
        """Lay out something with a row for each evaluation. NaN marks a gap or a failure."""
        table = np.full((len(self), self.asked.max(), *measure.shape[1:]), np.nan)
        good = ~self.evaluations.failed
        table[self._rows[good], self._columns[good]] = measure[good]
        return table
