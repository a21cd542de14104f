import numpy as np
import pytest

from islands.surrogates.block_regression import regress


def test_it_cancels_block_effects_and_drops_idle_terms():
    rng, blocks = np.random.default_rng(1), np.arange(200) // 4
    features = np.column_stack([np.ones(200), rng.normal(size=(200, 22))])
    targets = features[:, 1:3] @ [2, -1] + 100 * rng.normal(size=50)[blocks]
    data = features, np.repeat([0, 1, 2], [1, 2, 20]), targets + rng.normal(size=200), blocks
    fit = regress(*data, shared=regress(*data, shared=1).shared)
    assert fit.coefficients[1:] == pytest.approx([2, -1] + [0] * 20, abs=0.25)
    assert fit.within == pytest.approx(1, rel=0.25)
    assert fit.total == pytest.approx(100, rel=0.3)


def test_weights_give_weighted_least_squares():
    rng = np.random.default_rng(1)
    features = np.column_stack([np.ones(400), rng.normal(size=(400, 2))])
    deviations = np.logspace(-2, 2, 400)
    targets = features @ [1, 2, 3] + deviations * rng.uniform(-1, 1, 400)
    fit = regress(features, np.array([0, 1, 1]), targets, np.arange(400), 0, deviations**-2)
    expected = np.linalg.lstsq(features / deviations[:, None], targets / deviations, rcond=None)[0]
    assert fit.coefficients == pytest.approx(expected, abs=1e-4)
