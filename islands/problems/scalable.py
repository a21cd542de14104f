"""Classical functions of any number of variables, with the boxes of Ali (2011), appendix I."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from islands.model.arrays import Floats
from islands.problems.problem import Problem, cube, everywhere


def sphere(x: Floats) -> Floats:
    return np.sum(x**2, axis=1)


def ellipsoid(x: Floats) -> Floats:
    return np.sum(np.logspace(0, 6, x.shape[1]) * x**2, axis=1)


def rosenbrock(x: Floats) -> Floats:
    return np.sum(100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (x[:, :-1] - 1) ** 2, axis=1)


def rastrigin(x: Floats) -> Floats:
    return np.sum(x**2 + 10 * (1 - np.cos(2 * np.pi * x)), axis=1)


def ackley(x: Floats) -> Floats:
    funnel = np.exp(-0.2 * np.sqrt(np.mean(x**2, axis=1)))
    ripples = np.exp(np.mean(np.cos(2 * np.pi * x), axis=1))
    return 20 * (1 - funnel) + (np.e - ripples)


def griewank(x: Floats) -> Floats:
    waves = np.prod(np.cos(x / np.sqrt(np.arange(1, x.shape[1] + 1))), axis=1)
    return np.sum(x**2, axis=1) / 4000 + (1 - waves)


def schwefel_1_2(x: Floats) -> Floats:
    return np.sum(np.cumsum(x, axis=1) ** 2, axis=1)


def schwefel_2_21(x: Floats) -> Floats:
    return np.max(np.abs(x), axis=1)


def schwefel_2_22(x: Floats) -> Floats:
    return np.sum(np.abs(x), axis=1) + np.prod(np.abs(x), axis=1)


def schwefel_2_26(x: Floats) -> Floats:
    """Its formula falls without limit outside the box, where a shift leads, so a wall is there."""
    inside = np.clip(x, -500, 500)
    return np.sum(np.abs(x - inside) - inside * np.sin(np.sqrt(np.abs(inside))), axis=1)


def step(x: Floats) -> Floats:
    return np.sum(np.floor(x + 0.5) ** 2, axis=1)


def noisy_quartic(x: Floats) -> Floats:
    return np.sum(np.arange(1, x.shape[1] + 1) * x**4, axis=1)


def _add_uniform(values: Floats, rng: np.random.Generator) -> Floats:
    return values + rng.random()


def zakharov(x: Floats) -> Floats:
    tilt = np.sum(0.5 * np.arange(1, x.shape[1] + 1) * x, axis=1)
    return sphere(x) + tilt**2 + tilt**4


def _wall(x: Floats, reach: float) -> Floats:
    return 100 * np.sum(np.maximum(np.abs(x) - reach, 0) ** 4, axis=1)


def penalized_1(x: Floats) -> Floats:
    y = (x + 1) / 4
    waves = 10 * np.sin(np.pi * y) ** 2
    chain = np.sum(y[:, :-1] ** 2 * (1 + waves[:, 1:]), axis=1)
    return np.pi / x.shape[1] * (waves[:, 0] + chain + y[:, -1] ** 2) + _wall(x, 10)


def penalized_2(x: Floats) -> Floats:
    waves = np.sin(3 * np.pi * x) ** 2
    chain = np.sum((x[:, :-1] - 1) ** 2 * (1 + waves[:, 1:]), axis=1)
    last = (x[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * x[:, -1]) ** 2)
    return 0.1 * (waves[:, 0] + chain + last) + _wall(x, 5)


def _problem(
    function: Callable[[Floats], Floats], reach: float, optimum: float = 0.0, smallest: int = 1
) -> Problem:
    name = function.__name__.replace("_", "-")
    return Problem(name, function, cube(-reach, reach), 30, smallest, minimiser=everywhere(optimum))


PROBLEMS = [
    _problem(sphere, 100),
    _problem(ellipsoid, 5),
    _problem(rosenbrock, 30, optimum=1.0, smallest=2),
    _problem(rastrigin, 5.12),
    _problem(ackley, 32),
    _problem(griewank, 600),
    _problem(schwefel_1_2, 100),
    _problem(schwefel_2_21, 100),
    _problem(schwefel_2_22, 10),
    _problem(schwefel_2_26, 500, optimum=420.968746359982),
    _problem(step, 100),
    replace(_problem(noisy_quartic, 1.28), disturbance=_add_uniform),
    replace(_problem(zakharov, 10), box=cube(-5, 10)),
    _problem(penalized_1, 50, optimum=-1.0),
    _problem(penalized_2, 50, optimum=1.0),
]
