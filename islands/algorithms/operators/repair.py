"""Bringing points back into the unit box."""

import numpy as np

from islands.model.arrays import Floats

_FLOAT, _UNSIGNED = np.dtype(np.float64), np.dtype(np.uint64)
_BITS_OF_ONE = int(np.float64(1).view(np.uint64))
_MARGIN = 0.05  # of the box, where `fold` is quadratic


def in_unit_box(points: Floats) -> bool:
    if points.dtype == _FLOAT and points.size:
        # Read as unsigned integers, negative numbers and NaN lie above 1, so one pass will do.
        bits = points.view(_UNSIGNED)
        largest = bits.item(bits.argmax())
        if largest != 2**63:  # -0.0
            return largest <= _BITS_OF_ONE
    return bool(((points >= 0) & (points <= 1)).all())


def redraw(rng: np.random.Generator, points: Floats) -> Floats:
    """Draw each stray coordinate anew, in place."""
    if not in_unit_box(points):
        stray = ~((points >= 0) & (points <= 1))  # NaN too
        points[stray] = rng.random(np.count_nonzero(stray))
    return points


def midpoint(points: Floats, parents: Floats) -> Floats:
    """Halfway from the parent to the bound that was passed."""
    return np.where(points < 0, parents / 2, np.where(points > 1, (parents + 1) / 2, points))


def reflect(points: Floats) -> Floats:
    """Mirrored at the bound that was passed, but no farther than the other one."""
    return np.clip(np.where(points > 1, 2 - points, np.abs(points)), 0, 1)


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


def unfold_near(points: Floats, centre: Floats) -> Floats:
    """Of all the points that `fold` maps to these, the nearest to `centre`."""
    period, inside = 2 + 4 * _MARGIN, unfold(points)
    images = np.stack([inside, -2 * _MARGIN - inside])
    images += period * np.round((centre - images) / period)
    same, mirrored = images
    return np.where(np.abs(same - centre) <= np.abs(mirrored - centre), same, mirrored)
