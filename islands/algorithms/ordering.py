"""How points compare. Algorithms use nothing else, and so get constraints and failures free.

Equation numbers are those of Qu (2011).
"""

from typing import Literal

import numpy as np

from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population

Handling = Literal["feasibility", "epsilon", "penalty"]
Keys = tuple[Floats, Floats]

# The epsilon level follows Qu (2011), with its lifetime counted in evaluations.
FIRST_LEVEL_QUANTILE = 0.2  # of the first violations seen
LEVEL_LIFETIME = 0.3  # of the budget
LEVEL_POWER = 5


class Ordering:
    """The feasibility rules of Deb (2000): by violation, then by value. A failed point is last."""

    def keys(self, points: Population) -> Keys:
        """What is compared first, and what decides a tie."""
        return points.violation, points.value

    def front_keys(self, pool: Population) -> Keys:
        """For several objectives: a level, lower first, and the values that compete at level 0."""
        return relative_violation(pool), pool.values

    def adapt(self, members: Population, progress: float) -> None:
        """Called between steps, for orderings that change as the search goes on."""

    def order(self, points: Population) -> Ints:
        """Indices, best first."""
        first, second = self.keys(points)
        return np.lexsort((second, first))

    def ranks(self, points: Population) -> Ints:
        """Each point's place in the order, from 0."""
        return np.argsort(self.order(points))

    def best(self, points: Population, count: int = 1) -> Population:
        return points[self.order(points)[:count]]

    def better(self, ours: Population, theirs: Population) -> Bools:
        """Row by row, and strictly. Either side may be a single row."""
        if not (ours.has_constraints or theirs.has_constraints):
            return ours.value < theirs.value  # as a failed point's is infinite
        (our_first, our_second), (their_first, their_second) = self._both_keys(ours, theirs)
        return np.where(
            our_first == their_first, our_second < their_second, our_first < their_first
        )

    def gains(self, old: Population, new: Population) -> Floats:
        """Row by row, the fall in whichever key decides; 0 where that is not finite."""
        (old_first, old_second), (new_first, new_second) = self._both_keys(old, new)
        with np.errstate(invalid="ignore", over="ignore"):
            fall = np.where(old_first == new_first, old_second - new_second, old_first - new_first)
        return np.where(np.isfinite(fall), np.maximum(fall, 0), 0.0)

    def _both_keys(self, ours: Population, theirs: Population) -> tuple[Keys, Keys]:
        return self.keys(ours), self.keys(theirs)


class EpsilonOrdering(Ordering):
    """Takahama and Sakai (2006): a violation up to a level that falls to 0 counts as none."""

    def __init__(self) -> None:
        self.first_level: float | None = None
        self.level = 0.0

    def adapt(self, members: Population, progress: float) -> None:
        if self.first_level is None and not members.failed.all():
            several = members.values.shape[1] > 1
            violation = relative_violation(members) if several else members.violation
            positive = violation[(violation > 0) & (violation < np.inf)]
            self.first_level = np.quantile(positive, FIRST_LEVEL_QUANTILE) if len(positive) else 0.0
        self.level = float(epsilon_level(self.first_level or 0.0, progress / LEVEL_LIFETIME))

    def keys(self, points: Population) -> Keys:
        return epsilon_violation(points.violation, self.level), points.value

    def front_keys(self, pool: Population) -> Keys:
        return epsilon_violation(relative_violation(pool), self.level), pool.values


def epsilon_level(first: Floats | float, elapsed: Floats | float) -> Floats:
    """The level that began at `first`, once this share of its lifetime has elapsed (5-2-11)."""
    return np.asarray(first * np.maximum(0.0, 1 - elapsed) ** LEVEL_POWER)


def epsilon_violation(violation: Floats, level: Floats | float) -> Floats:
    """The violation as the epsilon comparison sees it: none, if it is within the level."""
    return np.where(violation <= level, 0.0, violation)


class PenaltyOrdering(Ordering):
    """Tessema and Yen (2006): a penalty that is set by the share of feasible points.

    It exists only within a pool: here, the members and whatever is being compared.
    """

    def __init__(self) -> None:
        self._members: list[Population] = []

    def adapt(self, members: Population, progress: float) -> None:
        self._members = [members.copy()]

    def keys(self, points: Population) -> Keys:
        level, values = self.front_keys(Population.join([points, *self._members]))
        return level[: len(points)], values[: len(points), 0]

    def front_keys(self, pool: Population) -> Keys:
        evaluated = ~pool.failed & (pool.violation < np.inf)
        feasible = pool.feasible[evaluated, None]
        level, values = super().front_keys(pool)
        if feasible.all() or not feasible.any():
            return level, values
        share, violation = feasible.mean(), level[evaluated, None]
        scaled, values = normalise(values[evaluated]), values.copy()
        penalty = (1 - share) * violation + share * np.where(feasible, 0, scaled)  # (5-2-5)
        values[evaluated] = np.hypot(scaled, violation) + penalty  # (5-2-4), (5-2-8)
        return np.where(evaluated, 0.0, level), values

    def _both_keys(self, ours: Population, theirs: Population) -> tuple[Keys, Keys]:
        (first, second), split = self.keys(ours + theirs), len(ours)
        return (first[:split], second[:split]), (first[split:], second[split:])


def create_ordering(handling: Handling | None) -> Ordering:
    if handling == "epsilon":
        return EpsilonOrdering()
    return PenaltyOrdering() if handling == "penalty" else Ordering()


def relative_violation(pool: Population) -> Floats:
    """Each constraint's excess as a share of the pool's largest, summed (5-2-3). Units cancel."""
    violation = pool.violation.copy()
    rows = (violation > 0) & (violation < np.inf)
    if rows.any():
        excess, tiny = np.maximum(pool.constraints[rows], 0), np.finfo(float).tiny
        shares = excess / np.maximum(excess.max(axis=0), tiny)
        violation[rows] = np.maximum(shares.sum(axis=1), tiny)
    return violation


def normalise(values: Floats, reference: Floats | None = None) -> Floats:
    """Map each column so that `reference`, or else the values themselves, span 0 to 1."""
    halves = (values if reference is None else reference) / 2  # whose range cannot overflow
    low, span = halves.min(axis=0), np.ptp(halves, axis=0)
    with np.errstate(over="ignore"):
        return (values / 2 - low) / np.where(span > 0, span, 1)
