"""Problems with two objectives and no constraints, as in Ali (2011), appendix IV.

ZDT is from Zitzler, Deb and Thiele (2000), and ZDT4 has their bounds.
"""

from collections.abc import Callable

import numpy as np

from islands.model.arrays import Floats
from islands.problems.problem import Box, Problem, cube


def sch(x: Floats) -> Floats:
    return np.column_stack([x[:, 0] ** 2, (x[:, 0] - 2) ** 2])


def fon(x: Floats) -> Floats:
    reach = 1 / np.sqrt(x.shape[1])
    return np.column_stack([-np.expm1(-np.sum((x - c) ** 2, axis=1)) for c in (reach, -reach)])


def _poloni_waves(x: Floats) -> Floats:
    (sin1, sin2), (cos1, cos2) = np.sin(x).T, np.cos(x).T
    return np.column_stack(
        [0.5 * sin1 - 2 * cos1 + sin2 - 1.5 * cos2, 1.5 * sin1 - cos1 + 2 * sin2 - 0.5 * cos2]
    )


def pol(x: Floats) -> Floats:
    misfit = _poloni_waves(np.array([[1.0, 2.0]])) - _poloni_waves(x)
    return np.column_stack([1 + np.sum(misfit**2, axis=1), (x[:, 0] + 3) ** 2 + (x[:, 1] + 1) ** 2])


def kur(x: Floats) -> Floats:
    first = np.sum(-10 * np.exp(-0.2 * np.hypot(x[:, :-1], x[:, 1:])), axis=1)
    return np.column_stack([first, np.sum(np.abs(x) ** 0.8 + 5 * np.sin(x**3), axis=1)])


def _convex(first: Floats, g: Floats) -> Floats:
    return np.column_stack([first, g * (1 - np.sqrt(first / g))])


def _concave(first: Floats, g: Floats) -> Floats:
    return np.column_stack([first, g * (1 - (first / g) ** 2)])


def _linear_distance(x: Floats) -> Floats:
    return 1 + 9 * np.mean(x[:, 1:], axis=1)


def zdt1(x: Floats) -> Floats:
    return _convex(x[:, 0], _linear_distance(x))


def zdt2(x: Floats) -> Floats:
    return _concave(x[:, 0], _linear_distance(x))


def zdt3(x: Floats) -> Floats:
    values = zdt1(x)
    values[:, 1] -= x[:, 0] * np.sin(10 * np.pi * x[:, 0])
    return values


def zdt4(x: Floats) -> Floats:
    return _convex(x[:, 0], rippled_distance(x))


def zdt6(x: Floats) -> Floats:
    first = 1 - np.exp(-4 * x[:, 0]) * np.sin(6 * np.pi * x[:, 0]) ** 6
    return _concave(first, 1 + 9 * np.mean(x[:, 1:], axis=1) ** 0.25)


def rippled_distance(x: Floats) -> Floats:
    """1 on the front, where all variables but the first are 0, with many local minima."""
    return 1 + np.sum(x[:, 1:] ** 2 + 10 * (1 - np.cos(4 * np.pi * x[:, 1:])), axis=1)


def rippled_box(dimension: int) -> Box:
    return [(0, 1)] + [(-5, 5)] * (dimension - 1)


def _problem(
    function: Callable[[Floats], Floats],
    box: Callable[[int], Box],
    dimension: int,
    smallest: int | None = None,
) -> Problem:
    return Problem(function.__name__, function, box, dimension, smallest, objectives=2)


PROBLEMS = [
    _problem(sch, cube(-1000, 1000), 1),
    _problem(fon, cube(-4, 4), 3, smallest=1),
    _problem(pol, cube(-np.pi, np.pi), 2),
    _problem(kur, cube(-5, 5), 3, smallest=2),
    _problem(zdt1, cube(0, 1), 30, smallest=2),
    _problem(zdt2, cube(0, 1), 30, smallest=2),
    _problem(zdt3, cube(0, 1), 30, smallest=2),
    _problem(zdt4, rippled_box, 10, smallest=2),
    _problem(zdt6, cube(0, 1), 10, smallest=2),
]
