"""Classical functions of 2 to 6 variables, with the boxes of Ali (2011), appendix I."""

from collections.abc import Callable
from functools import partial

import numpy as np

from islands.model.arrays import Floats
from islands.problems.problem import Problem, cube

_FOXHOLES = np.array([(x, y) for y in range(-32, 33, 16) for x in range(-32, 33, 16)])

_HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMANN_3_SLOPES = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
_HARTMANN_3_CENTRES = np.array(
    [
        [0.3689, 0.117, 0.2673],
        [0.4699, 0.4387, 0.747],
        [0.1091, 0.8732, 0.5547],
        [0.03815, 0.5743, 0.8828],
    ]
)
_HARTMANN_6_SLOPES = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],  # Ali prints 3.05, which moves the minimum
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_HARTMANN_6_CENTRES = np.array(
    [
        [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
        [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ]
)

_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T

_KOWALIK_INPUTS = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])
_KOWALIK_RATES = np.array(
    [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246]
)


def foxholes(x: Floats) -> Floats:
    distances = np.sum((x[:, None] - _FOXHOLES) ** 6, axis=2)
    return 1 / (1 / 500 + np.sum(1 / (np.arange(1, 26) + distances), axis=1))


def six_hump_camel(x: Floats) -> Floats:
    a, b = x.T
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def branin(x: Floats) -> Floats:
    a, b = x.T
    valley = b - 5.1 * (a / (2 * np.pi)) ** 2 + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def goldstein_price(x: Floats) -> Floats:
    a, b = x.T
    first = (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return (1 + first) * (30 + second)


def easom(x: Floats) -> Floats:
    return -np.prod(np.cos(x), axis=1) * np.exp(-np.sum((x - np.pi) ** 2, axis=1))


def hartmann(slopes: Floats, centres: Floats, x: Floats) -> Floats:
    distances = np.sum(slopes * (x[:, None] - centres) ** 2, axis=2)
    return -np.sum(_HARTMANN_DEPTHS * np.exp(-distances), axis=1)


def shekel(wells: int, x: Floats) -> Floats:
    distances = np.sum((x[:, None] - _SHEKEL_CENTRES[:wells]) ** 2, axis=2)
    return -np.sum(1 / (distances + _SHEKEL_WIDTHS[:wells]), axis=1)


def kowalik(x: Floats) -> Floats:
    (a, b, c, d), u = x.T[:, :, None], _KOWALIK_INPUTS
    return np.sum((_KOWALIK_RATES - a * (u**2 + b * u) / (u**2 + c * u + d)) ** 2, axis=1)


def _problem(
    name: str, function: Callable[[Floats], Floats], low: float, high: float, *minimiser: float
) -> Problem:
    box = cube(low, high)
    return Problem(name, function, box, len(minimiser), minimiser=lambda _: np.array(minimiser))


_hartmann_3 = partial(hartmann, _HARTMANN_3_SLOPES, _HARTMANN_3_CENTRES)
_hartmann_6 = partial(hartmann, _HARTMANN_6_SLOPES, _HARTMANN_6_CENTRES)

PROBLEMS = [
    _problem("foxholes", foxholes, -65.54, 65.54, -31.97834, -31.97834),
    _problem("six-hump-camel", six_hump_camel, -5, 5, 0.08984, -0.71266),
    _problem("branin", branin, -10, 10, np.pi, 2.275),
    _problem("goldstein-price", goldstein_price, -2, 2, 0, -1),
    _problem("easom", easom, -10, 10, np.pi, np.pi),
    _problem("hartmann-3", _hartmann_3, 0, 1, 0.11461, 0.55565, 0.85255),
    _problem("hartmann-6", _hartmann_6, 0, 1, 0.20169, 0.15001, 0.47687, 0.27533, 0.31165, 0.6573),
    _problem("shekel-5", partial(shekel, 5), 0, 10, 4.00004, 4.00013, 4.00004, 4.00013),
    _problem("shekel-7", partial(shekel, 7), 0, 10, 4.00057, 4.00069, 3.99949, 3.99961),
    _problem("shekel-10", partial(shekel, 10), 0, 10, 4.00075, 4.00059, 3.99966, 3.99951),
    _problem("kowalik", kowalik, -5, 5, 0.19283, 0.19084, 0.12312, 0.13577),
]
