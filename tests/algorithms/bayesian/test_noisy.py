import numpy as np
import pytest

import islands

CENTRE = np.array([1.3, -2.1])


def solve(simulate, **settings):
    settings = {"algorithm": "noisy-bayesian", "noisy": True, "budget": 80, **settings}
    results = []
    for seed in range(5):
        noise = np.random.default_rng(seed).normal
        results.append(
            islands.minimize(
                lambda x, n=noise: simulate(x, n), [(-5, 5)] * 2, seed=seed, **settings
            )
        )
    return np.array([result.x for result in results])


def test_it_finds_an_optimum_far_more_closely_than_one_replication_could_tell():
    answers = solve(lambda x, noise: np.sum((x - CENTRE) ** 2) + noise())
    assert np.median(np.sum((answers - CENTRE) ** 2, axis=1)) < 0.1


@pytest.mark.slow
def test_its_answer_lies_just_within_a_noisy_limit():
    def simulate(x, noise):
        return {"cost": np.sum((x - CENTRE) ** 2) + noise(), "load": x[0] + 0.2 * noise()}

    answers = solve(simulate, constraints={"load": {"high": 0}})
    assert -0.4 < np.median(answers[:, 0]) < 0
    assert np.median(np.abs(answers[:, 1] - CENTRE[1])) < 0.5
