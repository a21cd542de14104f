import numpy as np
import pytest

from islands.algorithms.noisy.reflection import reflect_obliquely
from islands.algorithms.noisy.response_surface.samples import Samples
from islands.archipelago.plan import describe_task
from islands.model.job import Job
from islands.model.outcomes import Scoring
from islands.noise.seeds import LabelledSeeds, Seeds


@pytest.mark.parametrize("seed_effect", [0, 50])
def test_repeats_show_the_noise_that_a_seed_leaves_in_whatever_order_results_arrive(seed_effect):
    job = Job.parse({"objective": {"external": True}, "variables": [(0, 1)] * 2, "budget": 1})
    samples, seeds = Samples(describe_task(job)), LabelledSeeds(Seeds(1, 0, 1))
    rng, results = np.random.default_rng(1), []
    for count in rng.integers(1, 7, 600):
        points, labels = samples.lay_out(rng.random((count, 2)), block_size=4, repeat_every=2)
        luck = [np.random.default_rng(seed).normal() for seed in seeds.of(labels)]
        values = 100 * points[:, 0] + seed_effect * np.array(luck) + rng.normal(0, 2, count)
        results.append(Scoring(job).score(points, values[:, None], 0))
    for start in range(0, 600, 10):
        for place in start + rng.permutation(10):
            samples.add(results[place])
    assert samples.noise_variances(samples.repeats()).mean() == pytest.approx(4, rel=0.3)
    assert samples.seed_correlation() == pytest.approx(0.9 * bool(seed_effect), abs=0.15)


def test_reflection_keeps_a_thin_slanted_distribution_thin():
    covariance = 0.04 * np.array([[1, 0.9999], [0.9999, 1]])
    drawn = np.random.default_rng(1).multivariate_normal([0.1, 0.4], covariance, 1_000)
    points = reflect_obliquely(drawn, covariance)
    assert (drawn < 0).any() and points.min() >= 0 and points.max() <= 1
    assert np.diff(points).std() == pytest.approx(np.diff(drawn).std(), rel=0.05)
