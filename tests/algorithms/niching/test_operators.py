import numpy as np
import pytest
from scipy.spatial.distance import cdist

from islands.algorithms.niching.clustering import split
from islands.algorithms.niching.neighbours import nearest_better, nearest_others
from islands.algorithms.niching.passes import covariances
from islands.algorithms.niching.species import by_radius, by_size, mates
from islands.algorithms.niching.strategies import Strategies
from islands.algorithms.operators.gaussian import Gaussian
from islands.algorithms.ordering import Ordering
from islands.model.population import Layout, Population


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("size", [0, 1, 2, 40, 1300])
def test_nearest_better_agrees_with_comparing_all_pairs(rng, size):
    x = rng.random((size, 3))
    x = x[np.argsort(np.sin(9 * x).sum(axis=1))]
    pairs = np.where(np.tri(size, k=-1), cdist(x, x), np.inf)
    expected = np.sort(np.hstack([pairs, np.full((size, 3), np.inf)]), axis=1)[:, :3]
    apart, rows = nearest_better(x, 3)
    assert np.allclose(apart, expected)
    assert np.array_equal(rows < 0, np.isinf(expected))
    assert np.allclose(np.take_along_axis(pairs, rows, axis=1)[rows >= 0], apart[rows >= 0])


@pytest.mark.parametrize("size", [20, 300])
def test_a_point_is_not_its_own_neighbour_even_among_twins(rng, size):
    x = rng.integers(2, size=(size, 1)).astype(float)
    others = nearest_others(x, 3)
    assert (others != np.arange(size)[:, None]).all()
    assert (x[others, 0] == x).all()


def test_a_point_joins_the_best_seed_within_the_radius(rng):
    x, order = rng.random((200, 2)), rng.permutation(200)
    seeds = by_radius(x, order, 0.2)
    leaders = order[seeds[order] == order]
    assert np.array_equal(seeds, leaders[(cdist(x, x[leaders]) <= 0.2).argmax(axis=1)])


def test_a_short_remainder_joins_the_last_species(rng):
    seeds = by_size(rng.random((52, 2)), np.arange(52), 5)
    assert np.unique(seeds, return_counts=True)[1].tolist() == [5] * 9 + [7]


def test_mates_are_different_members_of_the_same_group(rng):
    groups = rng.permutation(np.repeat([7, 2, 30], [4, 9, 5]))
    drawn = mates(rng, groups, 3)
    assert (groups[drawn] == groups).all()
    assert np.diff(np.sort(np.vstack([drawn, np.arange(18)]), axis=0), axis=0).all()


def test_covariances_agree_with_numpy(rng):
    x = rng.random((2, 12, 3))
    assert np.allclose(covariances(x, np.array([5, 12])), [np.cov(x[0, :5].T), np.cov(x[1].T)])


@pytest.mark.parametrize(("valleys", "species"), [(True, 3), (False, 1)])
def test_clusters_are_cut_only_across_valleys(rng, valleys, species):
    layout, centres = Layout(1), np.array([0.1, 0.35, 0.9])

    def score(x):
        points = Population(np.zeros((len(x), layout.width)), layout)
        points.x[:] = x
        points.value[:] = np.abs(x - centres).min(axis=1) if valleys else x[:, 0]
        return points

    ranked = score((np.repeat(centres, 12) + rng.normal(0, 0.01, 36))[:, None]).sorted()
    search = split(ranked, np.zeros(36, dtype=int), 1.0, np.mean, 5, Ordering())
    with pytest.raises(StopIteration) as end:
        points = next(search)
        while True:
            points = search.send(score(points))
    assert len(set(end.value.value)) == species


def test_strategies_of_different_sizes_each_learn_as_a_lone_gaussian_does(rng):
    sizes, mean = np.array([6, 11]), np.full(3, 0.4)
    together = Strategies(np.tile(mean, (2, 1)), np.full(2, 0.01), sizes)
    alone = [Gaussian(mean, 0.01, size) for size in sizes]
    for _ in range(3):
        samples = together.mean[:, None] + rng.uniform(-0.01, 0.01, (2, 11, 3))
        together.update(samples)
        for gaussian, ranked in zip(alone, samples, strict=True):
            gaussian.update(ranked[: gaussian.population])
    for name in ("mean", "sigma", "covariance"):
        assert np.allclose(getattr(together, name), [getattr(one, name) for one in alone])
