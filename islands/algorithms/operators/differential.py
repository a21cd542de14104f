"""The donors and crossovers of differential evolution."""

import numpy as np

from islands.algorithms.operators.selection import distinct_others, winner_first
from islands.model.arrays import Floats, Ints

PerPoint = float | Floats
"""One value for all points, or a column with one for each."""


def rand_1(rng: np.random.Generator, x: Floats, targets: Ints, scale: PerPoint) -> Floats:
    base, plus, minus = distinct_others(rng, targets, len(x), len(x), len(x))
    return x[base] + scale * (x[plus] - x[minus])


def tournament_1(
    rng: np.random.Generator, x: Floats, targets: Ints, scale: PerPoint, ranks: Ints
) -> Floats:
    """Kaelo and Ali (2006): as `rand_1`, but the best of the three is the base."""
    picks = distinct_others(rng, targets, len(x), len(x), len(x))
    base, plus, minus = winner_first(picks, ranks[picks].argmin(axis=0))
    return x[base] + scale * (x[plus] - x[minus])


def current_to_pbest(
    rng: np.random.Generator, x: Floats, elite: Ints, archive: Floats, scale: PerPoint
) -> Floats:
    """Zhang and Sanderson (2009): toward an elite, plus a difference that may use the archive."""
    pool = np.vstack([x, archive])
    plus, minus = distinct_others(rng, np.arange(len(x)), len(x), len(pool))
    leaders = elite[rng.integers(len(elite), size=len(x))]
    return x + scale * (x[leaders] - x + x[plus] - pool[minus])


def current_to_rand(x: Floats, others: Floats, pull: PerPoint, scale: PerPoint) -> Floats:
    """Part of the way to the first of three `others`, plus the difference of the other two."""
    return x + pull * (others[0] - x) + scale * (others[1] - others[2])


def binomial(
    rng: np.random.Generator, parents: Floats, donors: Floats, rate: PerPoint, *, force: bool = True
) -> Floats:
    """Each coordinate comes from the donor with probability `rate`, and a random one always does.

    Without `force`, that holds only for a trial that would else equal its parent.
    """
    count, dimension = parents.shape
    taken = rng.random((count, dimension)) <= rate
    rows = np.arange(count) if force else np.flatnonzero(~taken.any(axis=1))
    taken[rows, rng.integers(dimension, size=len(rows))] = True
    return np.where(taken, donors, parents)


def opposites(x: Floats, *, within_box: bool = True) -> Floats:
    """Rahnamayan et al. (2008): mirrored in the unit box, or else in the points' own extent."""
    return 1 - x if within_box else np.clip(x.min(axis=0) + x.max(axis=0) - x, 0, 1)
