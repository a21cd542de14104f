"""Bringing points back into the unit box."""

import numpy as np

from islands.model.arrays import Floats


def redraw(rng: np.random.Generator, points: Floats) -> Floats:
    """Draw each stray coordinate anew, in place."""
    inside = (points >= 0) & (points <= 1)  # NaN is not
    if count := inside.size - np.count_nonzero(inside):
        points[~inside] = rng.random(count)
    return points


def midpoint(points: Floats, parents: Floats) -> Floats:
    """Halfway from the parent to the bound that was passed."""
    return np.where(points < 0, parents / 2, np.where(points > 1, (parents + 1) / 2, points))


def reflect(points: Floats) -> Floats:
    """Mirrored at the bound that was passed, but no farther than the other one."""
    return np.clip(np.where(points > 1, 2 - points, np.abs(points)), 0, 1)


_MARGIN = 0.05


def fold(points: Floats) -> Floats:
    """Map all of space smoothly onto the box: mirrored at the bounds, and quadratic near them.

    An optimum on a bound becomes an ordinary smooth one, and most of the box maps to itself.
    """
    period = 2 + 4 * _MARGIN
    stray = (points < -_MARGIN) | (points > 1 + _MARGIN)
    mirrored = 1 + _MARGIN - np.abs((points + _MARGIN) % period - period / 2)
    x = np.where(stray, mirrored, points)
    low = (x + _MARGIN) ** 2 / (4 * _MARGIN)
    high = 1 - (1 + _MARGIN - x) ** 2 / (4 * _MARGIN)
    return np.where(x < _MARGIN, low, np.where(x > 1 - _MARGIN, high, x))


def unfold(points: Floats) -> Floats:
    """The nearest points that `fold` maps to these."""
    low = np.sqrt(4 * _MARGIN * points) - _MARGIN
    high = 1 + _MARGIN - np.sqrt(4 * _MARGIN * (1 - points))
    return np.where(points < _MARGIN, low, np.where(points > 1 - _MARGIN, high, points))
