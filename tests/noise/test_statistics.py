import numpy as np
import pytest
from scipy import stats

from islands.model.population import Layout, Population
from islands.noise.allocation import ocba_shares
from islands.noise.seeds import Round, Seeds
from islands.noise.statistics import intervals, moments, pool, refresh, sample_intervals

NOISY = np.array([True])


def scores(values, counts=1):
    layout = Layout(1)
    points = Population(np.zeros((len(values), layout.width)), layout)
    points.value[:], points.count[:] = values, counts
    points.count[points.failed] = 0
    return points


def test_pooling_in_stages_agrees_with_scipy_and_skips_failures():
    values = np.random.default_rng(1).normal(5, 2, 12)
    parts = pool(scores([*values, np.inf]), np.arange(13) % 3)
    whole = pool(parts, np.zeros(3, dtype=int))
    assert whole.count[0] == 12
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert intervals(whole)[0, 0] == pytest.approx(expected)


def test_moments_skip_gaps():
    table = np.array([[1, np.nan, 4, 7], [0.1, 0.1, 0.1, np.nan], [np.nan] * 4])
    means, variances, counts = moments(table)
    assert means[:2].tolist() == [4, 0.1]
    assert np.isnan(means[2])
    assert variances.tolist() == [9, 0, 0]
    assert counts.tolist() == [3, 3, 0]


def test_a_seed_that_lifts_everyone_lifts_the_survivors_past_too():
    old, fresh = scores([1.0, 2, 3], 3), scores([11.0, 12, 13])
    assert refresh(old, fresh, same_seeds=True).value == pytest.approx([11, 12, 13])
    assert refresh(old, fresh, same_seeds=False).value == pytest.approx([3.5, 4.5, 5.5])


def test_a_symmetric_sample_gets_students_interval():
    sample = np.array([-3.0, -1, 0, 1, 3]) + 10
    expected = stats.ttest_1samp(sample, 0).confidence_interval()
    assert sample_intervals(sample[:, None], NOISY)[0] == pytest.approx(expected)


def test_skewed_samples_are_covered_more_often_than_by_students_interval():
    samples, mean = np.random.default_rng(1).lognormal(size=(30, 5_000)), np.exp(0.5)
    low, high = sample_intervals(samples, NOISY).T
    plain = stats.ttest_1samp(samples, mean).pvalue > 0.05
    assert np.mean((low <= mean) & (mean <= high)) > max(0.9, plain.mean() + 0.02)


@pytest.mark.parametrize("hits", [0, 3, 20])
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_zeros_and_ones_get_wilsons_interval(hits, sign):
    sample = sign * (np.arange(20) < hits)[:, None]
    expected = stats.binomtest(hits, 20).proportion_ci(method="wilson")
    assert np.sort(sign * sample_intervals(sample, NOISY)[0]) == pytest.approx(expected)


def test_a_constant_without_noise_has_no_width():
    assert sample_intervals(np.zeros((20, 1)), ~NOISY).tolist() == [[0, 0]]


def test_ocba_shares_follow_chens_formula():
    shares = ocba_shares(np.arange(4.0), np.array([1.0, 1, 4, 4]), np.zeros(4, dtype=int))
    assert shares == pytest.approx([0.318, 0.279, 0.279, 0.124], abs=5e-4)


def test_a_round_shares_seeds_by_column_or_by_block():
    rows, columns = np.tile(np.arange(4), 2), np.repeat([0, 1], 4)
    shared, blocks = Round(Seeds(1, 0, 1)), Round(Seeds(1, 0, 1), 2)
    first = shared.of(rows, columns)
    assert len(set(first[:4])) == len(set(first[4:])) == 1 < len(set(first))
    assert shared.of(rows, columns).tolist() == first.tolist()
    first = blocks.of(rows, columns)
    assert first[::2].tolist() == first[1::2].tolist()
    assert len({*first, *blocks.of(rows, columns)}) == 8
