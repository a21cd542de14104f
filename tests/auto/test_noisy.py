"""`auto` under noise, and the response surface behind it, against known optima."""

import numpy as np
import pytest

from benchmarks.noisy_problems import VARIED, Noisy, lopsided, silent, sphere
from islands.surrogates.block_regression import regress


@pytest.mark.parametrize(
    ("name", "regret"),
    [
        ("budget 200, 5 variables", 0.5),
        ("integers", 0),
        ("choices", 0),
        ("flat but for a well", 0.1),
        ("uneven noise", 0.1),
        ("heavy tails", 1),
        ("0/1 outcomes", 0.03),
        ("failures", 0.2),
    ],
)
def test_it_needs_no_settings(name, regret):
    instance = VARIED[name].instance(1)
    assert instance.regret(instance.solve(1).x) <= regret


@pytest.mark.parametrize("width", [1, 64, 1_000])
def test_every_width_finds_the_optimum(width):
    instance = Noisy(sphere, 4, 2_000).instance(1)
    result = instance.solve(1, width=width)
    assert instance.regret(result.x) < 0.1
    assert result.nfev == 2_000
    assert len({island.algorithm for island in result.islands}) > 2
    assert all(island.immigrants for island in result.islands)


def test_without_noise_it_converges_and_the_interval_has_no_width():
    instance = Noisy(lopsided, 2, 390, silent).instance(1)
    result = instance.solve(1)
    assert instance.regret(result.x) < 1e-10
    assert result.interval == (result.fun, result.fun)


def test_more_variables_than_a_surface_can_model():
    instance = Noisy(sphere, 120, 3_000).instance(1)
    assert instance.regret(instance.solve(1).x) < instance.regret(np.zeros(120))


def test_a_corner_is_a_finalist_and_the_answer_is_within_the_noise_of_it():
    instance = Noisy(lambda z: 20 * z.sum(axis=1), 3, 200).instance(1)
    result = instance.solve(1)
    assert [-5] * 3 in [solution.x.tolist() for solution in result.solutions]
    assert instance.regret(result.x) - instance.regret([-5] * 3) < 0.5


def test_a_constraint_without_noise_is_met_closely():
    instance = Noisy(sphere, 3, 1_000).instance(1)
    least = instance.centre.sum() + 3
    result = instance.solve(1, constraints=[{"coefficients": [1, 1, 1], "low": least}])
    assert result.feasible
    assert instance.regret(result.x) < 3.1  # the least is 3


def test_learning_rate_adaptation_recommends_a_mean_far_below_the_noise():
    instance = Noisy(sphere, 10, 8_000).instance(1)
    assert instance.regret(instance.solve(1, algorithm="lra-cmaes").x) < 0.1


def test_regression_cancels_block_effects_and_drops_idle_terms():
    rng, blocks = np.random.default_rng(1), np.arange(200) // 4
    features = np.column_stack([np.ones(200), rng.normal(size=(200, 22))])
    targets = features[:, 1:3] @ [2, -1] + 100 * rng.normal(size=50)[blocks]
    data = features, np.repeat([0, 1, 2], [1, 2, 20]), targets + rng.normal(size=200), blocks
    fit = regress(*data, shared=regress(*data, shared=1).shared)
    assert fit.coefficients[1:] == pytest.approx([2, -1] + [0] * 20, abs=0.25)
    assert fit.within == pytest.approx(1, rel=0.25)
    assert fit.total == pytest.approx(100, rel=0.3)
