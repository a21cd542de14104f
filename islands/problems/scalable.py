"""Classical functions of any number of variables, with the boxes of Ali (2011), appendix I."""

from collections.abc import Callable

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
]
