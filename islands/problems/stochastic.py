"""The maximised test functions of Koçkesen (2004).

Its ten quartics were drawn at random and not published, so these are drawn by the same recipe.
"""

import functools

import numpy as np

from islands.model.arrays import Floats
from islands.problems.problem import Problem, cube, everywhere

QUARTICS = range(1, 11)
VARIABLES = 10
RELATIVE_NOISE = 0.1


def inverted_sphere(x: Floats) -> Floats:
    return 1 - np.sum(x**2, axis=1)


@functools.cache
def _coefficients(number: int) -> tuple[Floats, Floats, Floats, Floats]:
    rng = np.random.default_rng([2004, number])
    fourth = rng.uniform(-1, 0, VARIABLES)
    third, linear = rng.uniform(0, -fourth), rng.uniform(-0.5, 0.5, VARIABLES)
    return fourth, third, linear, rng.uniform(-0.5, 0.5, (VARIABLES, VARIABLES))


def random_quartic(number: int, x: Floats) -> Floats:
    fourth, third, linear, pairs = _coefficients(number)
    coupling = np.sum(pairs * x[:, None], axis=2)
    return np.sum(x * (x * x * (fourth * x + third) + linear + coupling), axis=1)


def _relative_noise(values: Floats, rng: np.random.Generator) -> Floats:
    return values + RELATIVE_NOISE * np.abs(values) * rng.standard_normal(len(values))


PROBLEMS = [
    Problem(
        "inverted-sphere",
        inverted_sphere,
        cube(-100, 100),
        20,
        1,
        direction="maximize",
        minimiser=everywhere(0),
    ),
    *(
        Problem(
            f"random-quartic-{number}",
            functools.partial(random_quartic, number),
            cube(-100, 100),
            VARIABLES,
            direction="maximize",
            disturbance=_relative_noise,
        )
        for number in QUARTICS
    ),
]
