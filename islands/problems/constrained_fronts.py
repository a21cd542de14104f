"""Problems with two objectives and constraints, as in Qu (2011), appendix D, less its misprints."""

from collections.abc import Callable
from functools import partial

import numpy as np

from islands.model.arrays import Floats
from islands.problems.fronts import rippled_box, rippled_distance, zdt4
from islands.problems.problem import Box, Problem

Function = Callable[[Floats], Floats]


def tnk(x: Floats) -> Floats:
    return x


def tnk_limits(x: Floats) -> Floats:
    a, b = x.T
    outside = 1 + 0.1 * np.cos(16 * np.arctan2(a, b)) - a**2 - b**2
    return np.column_stack([outside, (a - 0.5) ** 2 + (b - 0.5) ** 2 - 0.5])


def srn(x: Floats) -> Floats:
    a, b = x.T
    return np.column_stack([2 + (a - 2) ** 2 + (b - 1) ** 2, 9 * a - (b - 1) ** 2])


def srn_limits(x: Floats) -> Floats:
    a, b = x.T
    return np.column_stack([a**2 + b**2 - 225, a - 3 * b + 10])


def constr(x: Floats) -> Floats:
    a, b = x.T
    return np.column_stack([a, (1 + b) / a])


def constr_limits(x: Floats) -> Floats:
    a, b = x.T
    return np.column_stack([6 - 9 * a - b, 1 - 9 * a + b])


def osy(x: Floats) -> Floats:
    distance = np.sum((x[:, :5] - [2, 2, 1, 4, 1]) ** 2 * [25, 1, 1, 1, 1], axis=1)
    return np.column_stack([-distance, np.sum(x**2, axis=1)])


def osy_limits(x: Floats) -> Floats:
    a, b, c, d, e, f = x.T
    linear = [2 - a - b, a + b - 6, b - a - 2, a - 3 * b - 2]
    return np.column_stack([*linear, (c - 3) ** 2 + d - 4, 4 - (e - 3) ** 2 - f])


def ctp1(x: Floats) -> Floats:
    g = rippled_distance(x)
    return np.column_stack([x[:, 0], g * np.exp(-x[:, 0] / g)])


def ctp1_limits(x: Floats) -> Floats:
    first, second = ctp1(x).T
    return np.column_stack(
        [0.858 * np.exp(-0.541 * first) - second, 0.728 * np.exp(-0.295 * first) - second]
    )


def ctp_limits(shape: tuple[float, ...], x: Floats) -> Floats:
    """A wavy band across the objectives' plane, in the symbols of Deb et al. (2001)."""
    (turn, a, b, c, d, e), (first, second) = shape, zdt4(x).T
    sin, cos = np.sin(turn * np.pi), np.cos(turn * np.pi)
    along, across = sin * (second - e) + cos * first, cos * (second - e) - sin * first
    return (a * np.abs(np.sin(b * np.pi * along**c)) ** d - across)[:, None]


_CTP_SHAPES = {
    "ctp2": (-0.2, 0.2, 10, 1, 6, 1),
    "ctp3": (-0.2, 0.1, 10, 1, 0.5, 1),
    "ctp4": (-0.2, 0.75, 10, 1, 0.5, 1),
    "ctp5": (-0.2, 0.75, 10, 2, 0.5, 1),
    "ctp6": (-0.05, 40, 5, 1, 6, 0),
}


def _problem(name: str, function: Function, limits: Function, box: Box) -> Problem:
    return Problem(name, function, lambda _: box, len(box), objectives=2, inequalities=limits)


PROBLEMS = [
    _problem("tnk", tnk, tnk_limits, [(0, np.pi)] * 2),
    _problem("srn", srn, srn_limits, [(-20, 20)] * 2),
    _problem("constr", constr, constr_limits, [(0.1, 1), (0, 5)]),
    _problem("osy", osy, osy_limits, [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)]),
    _problem("ctp1", ctp1, ctp1_limits, rippled_box(4)),
    *(
        _problem(name, zdt4, partial(ctp_limits, shape), rippled_box(4))
        for name, shape in _CTP_SHAPES.items()
    ),
]
