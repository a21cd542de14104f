"""Which differences in value matter, whatever the objective's scale and offset."""

import numpy as np

from islands.algorithms.task import Task
from islands.model.arrays import Bools
from islands.model.population import Population

SAMPLE = 64
TYPICAL_QUANTILE = 0.25  # low, so that penalties and steep walls do not set the scale
FINEST_SHARE, COARSEST_SHARE = 1e-6, 0.05
EVALUATIONS_A_VARIABLE = 50
DEEPEST_RIPPLE = 1e-4
ROUNDING = 1e-14
NOISE_MARGIN = 3  # standard deviations


def affordable_share(dimension: int, budget: int) -> float:
    """The precision that a budget can be expected to buy, as a share of the spread."""
    share = (EVALUATIONS_A_VARIABLE * dimension / max(1, budget)) ** 2
    return min(max(share, FINEST_SHARE), COARSEST_SHARE)


class Yardstick:
    """Measures in shares of the spread: from the best value to a typical one of the first seen."""

    def __init__(self, task: Task, share: float) -> None:
        self.share = share
        self.best = np.inf
        self.noise = 0.0
        """The standard deviation of one evaluation."""
        self._chosen_gap = task.optimum_gap
        self._first = np.empty(0)

    def observe(self, points: Population) -> None:
        """Learn from newly drawn points."""
        self.note_best(points)
        self.note_noise(points)
        if len(self._first) < SAMPLE:
            self._first = np.concatenate([self._first, points.value[~points.failed]])[:SAMPLE]

    def note_best(self, points: Population) -> None:
        self.best = float(points.value[points.feasible].min(initial=self.best))

    def note_noise(self, points: Population) -> None:
        if (repeated := points.count > 1).any():
            latest = float(np.sqrt(points.variance[repeated, 0].mean()))
            self.noise = 0.7 * self.noise + 0.3 * latest if self.noise else latest

    @property
    def spread(self) -> float:
        """Infeasible points count too: the first feasible ones may all come from one spot."""
        if not len(self._first) or self.best == np.inf:
            return 0.0
        return float(
            np.sort(np.abs(self._first - self.best))[int(TYPICAL_QUANTILE * len(self._first))]
        )

    @property
    def rounding(self) -> float:
        return ROUNDING * abs(self.best) if self.best < np.inf else 0.0

    @property
    def precision(self) -> float:
        return self.share * self.spread + self.rounding

    @property
    def gap(self) -> float:
        """How far behind the best an optimum may lie."""
        return self.precision if self._chosen_gap is None else self._chosen_gap

    @property
    def ripple(self) -> float:
        """A barrier no higher than this does not part two basins."""
        return min(self.share, DEEPEST_RIPPLE) * self.spread + self.rounding

    def wanted(self, points: Population) -> Bools:
        """Which points may be within the gap. Under noise, the best value seen is a lucky one."""
        limit = self.best + self.gap + 2 * NOISE_MARGIN * self.noise
        return points.feasible & (points.value <= limit)
