import numpy as np
import pytest
from scipy import stats

from islands.model.population import Layout, Population
from islands.noise.allocation import ocba_shares
from islands.noise.intervals import difference_intervals, is_binary, mean_intervals
from islands.noise.seeds import Seeds, SeedTable
from islands.noise.statistics import moments, pool, refresh


def interval(sample):
    return mean_intervals(sample, is_binary(sample))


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
    expected = stats.describe(values)
    assert [whole.value[0], whole.variance[0, 0]] == pytest.approx(
        [expected.mean, expected.variance]
    )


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
    assert interval(sample[:, None])[0] == pytest.approx(expected)


@pytest.mark.parametrize("size", [10, 30, 100])
@pytest.mark.parametrize(
    "noise",
    [stats.norm(), stats.lognorm(1), stats.expon(), stats.bernoulli(0.93), stats.bernoulli(0.5)],
    ids=["normal", "log-normal", "exponential", "rarely 0", "coin"],
)
def test_intervals_hold_about_95_times_in_100(noise, size):
    low, high = interval(noise.rvs((size, 20_000), random_state=1).astype(float)).T
    assert 0.91 < np.mean((low <= noise.mean()) & (noise.mean() <= high)) < 0.99


def test_one_failure_in_ten_does_not_rule_out_a_high_success_rate():
    low, high = interval(np.random.default_rng(1).binomial(1, 0.985, (10, 5_000)) * 1.0).T
    assert np.mean((low <= 0.985) & (high >= 0.985)) > 0.95


def test_a_difference_of_paired_successes_is_covered_even_if_most_pairs_agree():
    draws = np.random.default_rng(1).random((20, 5_000))
    low, high = difference_intervals((draws < 0.93) * 1.0 - (draws < 0.88), draws[0] < 1).T
    assert np.mean((low <= 0.05) & (high >= 0.05)) > 0.93


@pytest.mark.parametrize("hits", [0, 3, 20])
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_zeros_and_ones_get_wilsons_interval(hits, sign):
    sample = sign * (np.arange(20) < hits)[:, None]
    expected = stats.binomtest(hits, 20).proportion_ci(method="wilson")
    assert np.sort(sign * interval(sample)[0]) == pytest.approx(expected)


def test_a_constant_without_noise_has_no_width():
    assert interval(np.full((20, 1), 0.1)).tolist() == [[0.1, 0.1]]


def test_ocba_shares_follow_chens_formula():
    shares = ocba_shares(np.arange(4.0), np.array([1.0, 1, 4, 4]), np.zeros(4, dtype=int))
    assert shares == pytest.approx([0.318, 0.279, 0.279, 0.124], abs=5e-4)


def test_a_round_shares_seeds_by_column_or_by_block():
    rows, columns = np.tile(np.arange(4), 2), np.repeat([0, 1], 4)
    shared, blocks = SeedTable(Seeds(1, 0, 1)), SeedTable(Seeds(1, 0, 1), 2)
    first = shared.of(rows, columns)
    assert len(set(first[:4])) == len(set(first[4:])) == 1 < len(set(first))
    assert shared.of(rows, columns).tolist() == first.tolist()
    first = blocks.of(rows, columns)
    assert first[::2].tolist() == first[1::2].tolist()
    assert len({*first, *blocks.of(rows, columns)}) == 8
