from types import SimpleNamespace

import numpy as np
import pytest

import islands
from islands.archipelago.sharing import RewardSharing
from islands.model.population import Layout, Population

LAYOUT = Layout(1)


def point(value, violation=0.0):
    made = Population(np.zeros((1, LAYOUT.width)), LAYOUT)
    made.value[:], made.violation[:] = value, violation
    return made


def epoch(sharing, bests, work=(10, 10, 10), start=None):
    orders = [SimpleNamespace(immigrants=start or LAYOUT.empty())] * len(bests)
    reports = [
        SimpleNamespace(best=point(*np.atleast_1d(best)), spent=spent, finished=None)
        for best, spent in zip(bests, sharing.spent + work, strict=True)
    ]
    sharing.observe(orders, reports)
    return sharing.weights()


def test_the_leader_is_rewarded_and_the_others_keep_a_share():
    sharing = RewardSharing(3)
    epoch(sharing, [5, 1_000, 9])
    assert epoch(sharing, [4, 10, 9]) == pytest.approx([0.8, 0.1, 0.1])


def test_gains_count_for_each_evaluation():
    sharing = RewardSharing(3)
    epoch(sharing, [9, 9, 9])
    epoch(sharing, [7, 8, 9], work=(80, 10, 10))
    assert sharing.gains == pytest.approx([0.2, 0.8, 0])


def test_drawing_level_with_a_migrant_or_a_start_earns_nothing():
    sharing = RewardSharing(3)
    epoch(sharing, [2, 50, 60], start=point(1))
    epoch(sharing, [1.5, 1, 60])
    assert not sharing.gains.any()


def test_less_violation_outweighs_any_value():
    sharing = RewardSharing(3)
    epoch(sharing, [(0, 3)] * 3)
    assert epoch(sharing, [(-99, 3), (99, 2), (0, 3)]).argmax() == 1


def test_a_reward_fades_once_its_holder_stalls():
    sharing = RewardSharing(3)
    epoch(sharing, [9, 9, 9])
    for _ in range(20):
        weights = epoch(sharing, [1, 9, 9])
    assert weights == pytest.approx([1 / 3] * 3, abs=1e-4)


def portfolio(scale=1.0, **options):
    def sphere(x):
        return scale * np.sum((x - 1.3) ** 2, axis=1)

    algorithm = [{"name": "de", "population": 20}, "cmaes", {"name": "de", "population": 30}]
    settings = {"budget": 2_000, "seed": 1, "vectorized": True, "migration": "none"}
    return islands.minimize(sphere, [(-5, 5)] * 10, algorithm=algorithm, **settings, **options)


def test_a_list_of_algorithms_does_better_with_the_reward():
    equal, rewarded = portfolio(), portfolio(sharing="reward")
    assert [island.share for island in equal.islands] == pytest.approx([1 / 3] * 3, abs=0.02)
    assert rewarded.islands[1].share > 0.5
    assert rewarded.islands[1].gain == max(island.gain for island in rewarded.islands)
    assert rewarded.fun < equal.fun / 10


def test_the_objectives_scale_changes_no_share():
    small, large = (portfolio(2.0**power, sharing="reward").islands for power in (-200, 200))
    assert [(i.nfev, i.gain) for i in small] == [(i.nfev, i.gain) for i in large]


def test_a_front_has_no_best_point_to_reward():
    with pytest.raises(ValueError, match=r"sharing.*'reward'.*'equal'"):
        islands.minimize(lambda x: x, [(0, 1)] * 2, objectives=2, budget=99, sharing="reward")


def test_an_island_that_catches_up_cheaply_takes_the_reward():
    sharing = RewardSharing(3)
    for best in (9, 8, 7, 6):
        epoch(sharing, [best, 50, 50])
    assert epoch(sharing, [5, 6.5, 49], work=(80, 10, 10)).argmax() == 1
