"""The values of a real variable that has a step."""

import math
from fractions import Fraction

import numpy as np

from islands.model.arrays import Floats

TOLERANCE = 1e-9  # of a step: a value this near to the grid is on it, but for rounding
LARGEST_DENOMINATOR = 1_000  # so that a step of 1 / 3 or 1 / 60 is taken as that fraction


class Grid:
    """`low`, `low + step`, ... up to `high`, in exact fractions: 3 steps of 0.1 make 0.3."""

    def __init__(self, low: float, high: float, step: float) -> None:
        first, gap = _as_typed(low), _as_typed(step)
        self.size = math.floor((_as_typed(high) - first) / gap + Fraction(TOLERANCE)) + 1
        self._low, self._high, self._step = low, high, step
        self._denominator = math.lcm(first.denominator, gap.denominator)
        self._first, self._gap = int(first * self._denominator), int(gap * self._denominator)

    def values(self, indices: Floats) -> Floats:
        # Python's integers do not overflow, and their quotient is correctly rounded.
        numerators = self._first + self._gap * indices.astype(np.int64).astype(object)
        return np.minimum((numerators / self._denominator).astype(float), self._high)

    def indices(self, values: Floats) -> Floats:
        """Those of the nearest values on the grid."""
        return np.clip(np.round((values - self._low) / self._step), 0, self.size - 1)

    def match(self, values: Floats) -> Floats:
        """Each value without its rounding error; NaN if it is not on the grid."""
        nearest = self.values(self.indices(np.nan_to_num(values)))
        rounding = TOLERANCE * self._step + 4 * np.spacing(np.abs(nearest))
        return np.where(np.abs(values - nearest) <= rounding, nearest, np.nan)


def _as_typed(number: float) -> Fraction:
    simple = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
    return simple if float(simple) == number else Fraction(repr(number))
