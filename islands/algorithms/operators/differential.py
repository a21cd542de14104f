"""The donors and crossovers of differential evolution."""

import numpy as np

from islands.algorithms.operators.selection import distinct_others
from islands.model.arrays import Bools, Floats, Ints

PerPoint = float | Floats
"""One value for all points, or a column with one for each."""


def rand_1(rng: np.random.Generator, x: Floats, targets: Ints, scale: PerPoint) -> Floats:
    return add_difference(x, distinct_others(rng, targets, len(x), len(x), len(x)), scale)


def add_difference(x: Floats, picks: Ints, scale: PerPoint) -> Floats:
    """For each column of three `picks`: the first, plus the scaled difference of the others."""
    three = x.take(picks, axis=0)
    donors = three[1]
    donors -= three[2]
    donors *= scale
    donors += three[0]
    return donors


def two_differences(five: Floats, scale: PerPoint) -> Floats:
    return five[0] + scale * (five[1] - five[2] + five[3] - five[4])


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
    return np.where(crossing(rng, parents.shape, rate, force=force), donors, parents)


def crossing(
    rng: np.random.Generator, shape: tuple[int, ...], rate: PerPoint, *, force: bool = True
) -> Bools:
    """The coordinates that `binomial` takes from the donors."""
    count, dimension = shape
    # Sixteen bits are enough for a rate, so that one random word serves four coordinates.
    words = rng.bit_generator.random_raw((count * dimension + 3) // 4)
    draws = words.view(np.uint16)[: count * dimension].reshape(shape)
    taken = draws <= np.uint16(rate * (2**16 - 1))
    rows = np.arange(count) if force else np.flatnonzero(~taken.any(axis=1))
    taken.ravel()[rows * dimension + rng.integers(dimension, size=len(rows))] = True
    return taken


def opposites(x: Floats, *, within_box: bool = True) -> Floats:
    """Rahnamayan et al. (2008): mirrored in the unit box, or else in the points' own extent."""
    return 1 - x if within_box else np.clip(x.min(axis=0) + x.max(axis=0) - x, 0, 1)
