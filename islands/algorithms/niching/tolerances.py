"""Which differences in value matter, whatever the objective's scale and offset.

The shares were chosen on the CEC 2013 niching suite, and those for inexact outputs on Himmelblau's
function with jitter.
"""

import numpy as np

from islands.algorithms.base import Search
from islands.algorithms.local.noise_level import NoiseLevel, measure_noise
from islands.algorithms.task import Task
from islands.model.arrays import Bools, Floats
from islands.model.population import Population

SAMPLE = 64  # the first values seen, which set the spread
TYPICAL_QUANTILE = 0.25  # low, so that penalties and steep walls do not set the scale
# An error that is large beside this quantile is a step of the function itself. It is high, as
# most of the first values may come from one descent.
STEP_QUANTILE = 0.75
FINEST_SHARE, COARSEST_SHARE = 1e-6, 0.05  # of the spread: the limits of the default gap
EVALUATIONS_A_VARIABLE = 50  # about what one local search needs to get near its optimum
LARGEST_IGNORED_BARRIER = 1e-4  # of the spread, however small the budget
ROUNDING = 1e-14  # of a value
NOISE_MARGIN = 3  # standard deviations
COSTLIEST_ERROR_ESTIMATE = 14  # evaluations
SOLVER_ERROR = 1e-3  # of a value, for a solver with loose tolerances
LARGEST_SOLVER_ERROR = 1e-2  # of the spread


def affordable_share(dimension: int, budget: int) -> float:
    """The precision that a budget can be expected to buy, as a share of the spread."""
    share = (EVALUATIONS_A_VARIABLE * dimension / max(1, budget)) ** 2
    return min(max(share, FINEST_SHARE), COARSEST_SHARE)


class Tolerances:
    """Measures in shares of the spread: from the best value to a typical one of the first seen."""

    def __init__(self, task: Task, share: float, *, allow_solver_error: bool = False) -> None:
        self.share = share
        self._allow_solver_error = allow_solver_error
        self.best = np.inf
        self.noise = 0.0
        """The standard deviation of one evaluation."""
        self._chosen_gap = task.optimum_gap
        self._first = np.empty(0)
        self._reals = task.space.levels == 0
        self._exact = task.noisy or not self._reals.any()  # replications measure random noise
        self._error_levels: list[NoiseLevel] = []
        self._error_requests = 0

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

    def estimate_error(self, point: Population) -> Search[None]:
        """Measure the outputs' numerical error at a good point, at the 1st, 2nd, 4th... call.

        Exact values at any one point show that roughness elsewhere is the function's own.
        """
        self._error_requests += 1
        if self._exact or self._error_requests.bit_count() > 1:
            return
        # The direction only has to be generic, so the search's own random stream is left alone.
        rng = np.random.default_rng(self._error_requests)
        level = yield from measure_noise(point, self._reals, rng)
        self._exact = not level.deviations[0]
        self._error_levels = [] if self._exact else [*self._error_levels[-1:], level]

    @property
    def spread(self) -> float:
        """Infeasible points count too: the first feasible ones may all come from one spot."""
        return self._distance_from_best(TYPICAL_QUANTILE)

    def _distance_from_best(self, quantile: float) -> float:
        if not len(self._first) or self.best == np.inf:
            return 0.0
        return float(np.sort(np.abs(self._first - self.best))[int(quantile * len(self._first))])

    @property
    def rounding(self) -> float:
        return ROUNDING * abs(self.best) if self.best < np.inf else 0.0

    @property
    def resolution(self) -> float:
        """The difference that a solver's error or printed digits can make between two values."""
        deviation = max((level.at(self.best) for level in self._error_levels), default=0.0)
        error = 2 * NOISE_MARGIN * deviation
        is_step = error and error >= COARSEST_SHARE * self._distance_from_best(STEP_QUANTILE)
        return self.rounding + (0.0 if is_step else error)

    @property
    def precision(self) -> float:
        return self.share * self.spread + self.resolution

    @property
    def gap(self) -> float:
        """How far behind the best an optimum may lie."""
        return self.precision if self._chosen_gap is None else self._chosen_gap

    @property
    def level(self) -> float:
        """The worst value of an optimum that is wanted."""
        return self.best + self.gap

    @property
    def min_barrier(self) -> float:
        """A barrier no higher than this does not part two basins.

        The resolution counts twice, since its estimate is rough and a false split is never undone.
        """
        return min(self.share, LARGEST_IGNORED_BARRIER) * self.spread + 2 * self.resolution

    def solver_error(self, values: Floats) -> Floats | float:
        """The barrier that does not count between close points of these values.

        A solver's error can be smooth, and `estimate_error` then misses it. Searches do not
        allow for it, since the lowest of the false minima is the point to report.
        """
        if not self._allow_solver_error:
            return 0.0
        return np.minimum(SOLVER_ERROR * np.abs(values), LARGEST_SOLVER_ERROR * self.spread)

    def within_gap(self, points: Population) -> Bools:
        """Which points may be within the gap. Under noise, the best value seen is a lucky one."""
        limit = self.level + 2 * NOISE_MARGIN * self.noise
        return points.feasible & (points.value <= limit)
