"""The donors and crossovers of differential evolution."""

import numpy as np

from islands.algorithms.operators.selection import distinct_others
from islands.model.arrays import Floats, Ints

PerPoint = float | Floats
"""One value for all points, or a column with one for each."""


def rand_1(rng: np.random.Generator, x: Floats, targets: Ints, scale: PerPoint) -> Floats:
    base, plus, minus = distinct_others(rng, targets, len(x), len(x), len(x))
    return x[base] + scale * (x[plus] - x[minus])


def current_to_pbest(
    rng: np.random.Generator, x: Floats, elite: Ints, archive: Floats, scale: PerPoint
) -> Floats:
    """Zhang and Sanderson (2009): toward an elite, plus a difference that may use the archive."""
    pool = np.vstack([x, archive])
    plus, minus = distinct_others(rng, np.arange(len(x)), len(x), len(pool))
    leaders = elite[rng.integers(len(elite), size=len(x))]
    return x + scale * (x[leaders] - x + x[plus] - pool[minus])


def binomial(rng: np.random.Generator, parents: Floats, donors: Floats, rate: PerPoint) -> Floats:
    """Each coordinate comes from the donor with probability `rate`, and one always does."""
    count, dimension = parents.shape
    taken = rng.random((count, dimension)) <= rate
    taken[np.arange(count), rng.integers(dimension, size=count)] = True
    return np.where(taken, donors, parents)
