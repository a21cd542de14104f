import numpy as np
import pytest

import islands
from islands.algorithms.local.noise_level import measure_noise
from islands.model.job import Job
from islands.model.outcomes import Scoring

CENTRE = np.array([1.3, -2.1, 0.4, 3.3, -0.7, 2.2])
BOX = [(-5, 5)] * len(CENTRE)


def digits(value, count):
    return float(f"{value:.{count - 1}e}")


def estimate(fun, seed):
    """The deviation at a random point of the unit box, and the evaluations that it took."""
    scoring = Scoring(
        Job.parse({"objective": {"external": True}, "variables": [(0, 1)] * 3, "budget": 1})
    )
    rng, spent = np.random.default_rng(seed), 0

    def score(points):
        return scoring.score(points, np.array([[fun(x)] for x in points]), 0)

    search = measure_noise(score(rng.random((1, 3))), np.ones(3, bool), rng)
    try:
        points = next(search)
        while True:
            spent += len(points)
            points = search.send(score(points))
    except StopIteration as end:
        return end.value.deviations[0], spent


def smooth(x):
    return 3 + np.sin(3 * x).sum() / 2


def test_exact_values_cost_two_evaluations():
    assert {estimate(smooth, seed) for seed in range(20)} == {(0, 2)}


def test_a_jitter_is_measured():
    rng = np.random.default_rng(1)
    found = [estimate(lambda x: smooth(x) + 1e-4 * rng.normal(), seed)[0] for seed in range(40)]
    assert np.sqrt(np.mean(np.square(found))) == pytest.approx(1e-4, rel=0.25)


def test_rounding_is_measured():
    found = [estimate(lambda x: digits(smooth(x), 5), seed)[0] for seed in range(40)]
    assert np.median(found) == pytest.approx(1e-4 / np.sqrt(12), rel=0.4)


@pytest.mark.parametrize("seed", range(3))
def test_rastrigin_is_solved_from_six_digits(seed):
    def rastrigin(x):
        return digits(np.sum((x - CENTRE) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - CENTRE))), 6)

    probe = {"name": "coordinate-search", "separable_only": True}
    assert islands.minimize(rastrigin, BOX, budget=600, seed=seed, algorithm=probe).fun < 1e-4


@pytest.mark.parametrize("algorithm", ["bfgs", "sqp"])
@pytest.mark.parametrize("seed", range(3))
def test_differences_are_long_enough_for_a_jitter(algorithm, seed):
    rng = np.random.default_rng(seed)

    def bowl(x):
        return (1 + (x - CENTRE) ** 2 @ np.arange(1, 7)) * (1 + 1e-4 * rng.uniform(-1, 1))

    assert islands.minimize(bowl, BOX, budget=200, seed=seed, algorithm=algorithm).fun < 1.01
