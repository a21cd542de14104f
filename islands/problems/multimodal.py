"""Functions with several peaks, from Qu (2011), appendix A. All are maximised."""

from collections.abc import Callable

import numpy as np

from islands.model.arrays import Floats
from islands.problems.fixed_size import foxholes, six_hump_camel
from islands.problems.problem import Box, Problem, cube

Function = Callable[[Floats], Floats]


def _trap(corners: list[float], heights: list[float]) -> Function:
    return lambda x: np.interp(x[:, 0], corners, heights)


def equal_maxima(x: Floats) -> Floats:
    return np.sin(5 * np.pi * x[:, 0]) ** 6


def uneven_maxima(x: Floats) -> Floats:
    return equal_maxima(x**0.75 - 0.05)


def _decreasing(peaks: Function, centre: float, width: float) -> Function:
    return lambda x: np.exp(-2 * np.log(2) * ((x[:, 0] - centre) / width) ** 2) * peaks(x)


def himmelblau(x: Floats) -> Floats:
    a, b = x.T
    return 200 - (a**2 + b - 11) ** 2 - (a + b**2 - 7) ** 2


def shubert(x: Floats) -> Floats:
    j = np.arange(1, 6)
    return -np.prod(np.sum(j * np.cos((j + 1) * x[..., None] + j), axis=2), axis=1)


def vincent(x: Floats) -> Floats:
    return np.mean(np.sin(10 * np.log(x)), axis=1)


def _peaks(name: str, function: Function, box: Box) -> Problem:
    return Problem(name, function, lambda _: box, len(box), direction="maximize")


_FIVE_PEAKS = _trap(
    [0, 2.5, 5, 7.5, 12.5, 17.5, 22.5, 27.5, 30], [200, 0, 160, 0, 140, 0, 160, 0, 200]
)

PROBLEMS = [
    _peaks("two-peak-trap", _trap([0, 15, 20], [160, 0, 200]), [(0, 20)]),
    _peaks("central-trap", _trap([0, 10, 15, 20], [0, 160, 0, 200]), [(0, 20)]),
    _peaks("five-peak-trap", _FIVE_PEAKS, [(0, 30)]),
    _peaks("equal-maxima", equal_maxima, [(0, 1)]),
    _peaks("decreasing-maxima", _decreasing(equal_maxima, 0.1, 0.8), [(0, 1)]),
    _peaks("uneven-maxima", uneven_maxima, [(0, 1)]),
    _peaks("uneven-decreasing-maxima", _decreasing(uneven_maxima, 0.08, 0.854), [(0, 1)]),
    _peaks("himmelblau-peaks", himmelblau, [(-6, 6)] * 2),
    _peaks("camel-peaks", lambda x: -4 * six_hump_camel(x), [(-1.9, 1.9), (-1.1, 1.1)]),
    _peaks("foxhole-peaks", lambda x: 500 - foxholes(x), [(-65.536, 65.535)] * 2),
    _peaks("shubert-peaks", shubert, [(-10, 10)] * 2),
    Problem("vincent", vincent, cube(0.25, 10), 2, min_dimension=1, direction="maximize"),
]
