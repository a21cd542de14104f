import itertools

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from scipy.spatial.distance import cdist

import islands
from islands.problems import find_problem

BOX = [(-6, 6)] * 2
ZEROS = [(3, 2), (-2.805118, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126)]


def himmelblau(x):
    a, b = x.T
    return (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2


def find(fun=himmelblau, bounds=BOX, budget=6_000, **options):
    options = {"seed": 1, "vectorized": True, "progress": False, **options}
    return islands.minimize(fun, bounds, budget=budget, goal="all_optima", **options)


def assert_each_once(result, optima, within=1e-2):
    near = cdist([solution.x for solution in result.solutions], optima) < within
    assert near.sum(axis=0).tolist() == [1] * len(optima)
    assert len(near) == len(optima)


@pytest.mark.slow
def test_each_optimum_comes_once_best_first_and_every_test_is_paid_for():
    calls = []
    result = find(lambda x: calls.append(len(x)) or himmelblau(x))
    assert_each_once(result, ZEROS)
    values = [solution.fun for solution in result.solutions]
    assert values == sorted(values)
    assert sum(calls) == result.nfev <= 6_000


def decreasing(x):
    return -find_problem("decreasing-maxima").function(x)


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e6)])
def test_the_default_gap_ignores_scale_and_offset(scale, offset):
    assert_each_once(find(lambda x: scale * himmelblau(x) + offset, budget=4_000), ZEROS, 0.05)
    assert_each_once(find(lambda x: scale * decreasing(x) + offset, [(0, 1)], 1_500), [[0.1]])


@pytest.mark.parametrize(("gap", "count"), [(0.1, 2), (0.6, 4), (np.inf, 5)])
def test_a_wider_gap_admits_local_optima(gap, count):
    peaks = [[0.1], [0.299416], [0.498833], [0.698250], [0.897667]]
    assert_each_once(find(decreasing, [(0, 1)], 3_000, optimum_gap=gap), peaks[:count], 1e-3)


@pytest.mark.slow
def test_a_regular_grid_of_optima_is_not_merged_and_max_solutions_cuts_it():
    def grid(x):
        return np.cos(2 * np.pi * x).sum(axis=1)

    optima = list(itertools.product(np.arange(4) + 0.5, repeat=2))
    assert_each_once(find(grid, [(0, 4)] * 2, 12_000), optima)
    assert len(find(grid, [(0, 4)] * 2, 3_000, max_solutions=3).solutions) == 3


@pytest.mark.parametrize("seed", [27, 29, 40])
def test_an_optimum_that_many_members_share_exactly_is_reported(seed):
    trap = find_problem("five-peak-trap").function
    options = {"algorithm": "ncde", "optimum_gap": np.inf, "seed": seed}
    result = find(lambda x: -trap(x), [(0, 30)], 10_000, **options)
    assert sorted(solution.x[0] for solution in result.solutions[:2]) == [0, 30]


@pytest.mark.slow
def test_a_plateau_and_a_curved_valley_are_one_optimum_each():
    assert (
        len(find(lambda x: np.maximum(np.abs(x - 1).max(axis=1), 2), budget=2_000).solutions) == 1
    )
    rosenbrock = find_problem("rosenbrock").function
    assert_each_once(find(rosenbrock, budget=4_000, optimum_gap=np.inf), [(1, 1)])


@pytest.mark.slow
def test_optima_on_a_curved_constraint():
    circle = NonlinearConstraint(lambda x: x[:, 0] ** 2 + x[:, 1] ** 2, -np.inf, 8)
    result = find(lambda x: -np.abs(x[:, 0] * x[:, 1]), budget=12_000, constraints=circle)
    assert_each_once(result, list(itertools.product([-2, 2], repeat=2)), 0.05)
    assert all(solution.feasible for solution in result.solutions)


def test_without_a_feasible_point_the_least_violation_is_reported():
    result = find(budget=1_500, constraints=[{"coefficients": [1, 1], "low": 20}])
    assert not result.feasible
    assert_each_once(result, [(6, 6)])


@pytest.mark.parametrize("integrality", [[True, True], [True, False]])
def test_integers(integrality):
    def wells(x):
        return (np.abs(x[:, 0]) - 17) ** 2 + (np.abs(x[:, 1] - 2) - 9) ** 2

    result = find(wells, [(-40, 50)] * 2, 4_000, integrality=integrality, optimum_gap=np.inf)
    assert_each_once(result, list(itertools.product([-17, 17], [-7, 11])), 0.05)


def test_equally_good_choices_are_different_optima():
    variables = {"alloy": islands.Choice(["a", "b", "c"]), "size": (0, 5)}
    result = find(
        lambda x: (x["size"] - 2) ** 2 + (x["alloy"] == "c"), variables, 3_000, vectorized=False
    )
    assert sorted(solution.x["alloy"] for solution in result.solutions) == ["a", "b"]


@pytest.mark.slow
def test_failures_neither_hide_optima_nor_double_them():
    rng = np.random.default_rng(1)

    def flaky(x):
        broken = (rng.random(len(x)) < 0.1) | (np.abs(x[:, 0]) < 1)
        return np.where(broken, np.nan, himmelblau(x))

    assert_each_once(find(flaky, budget=8_000), ZEROS)


def test_under_noise_each_optimum_has_its_own_fresh_interval():
    rng, seen = np.random.default_rng(1), []

    def noisy(x, seed):
        seen.append((x, seed, himmelblau(x) + rng.normal(0, 1, len(x))))
        return seen[-1][2]

    result = find(noisy, budget=20_000, noisy=True)
    assert_each_once(result, ZEROS, 0.3)
    x, seeds, values = map(np.concatenate, zip(*seen, strict=True))
    for solution in result.solutions:
        fresh = values[(seeds > 2**30) & (x == solution.x).all(axis=1)]
        assert solution.fun == pytest.approx(fresh.mean())
        low, high = solution.interval
        assert high - low == pytest.approx(2 * 1.96 / np.sqrt(len(fresh)), rel=0.2)


@pytest.mark.slow
def test_a_larger_budget_extends_a_stored_run(tmp_path):
    first = find(budget=800, store=tmp_path / "run.db")
    second = find(budget=6_000, store=tmp_path / "run.db")
    assert first.nfev <= 800 < second.nfev <= 6_000
    assert_each_once(second, ZEROS, 0.1)


@pytest.mark.parametrize(
    "name",
    ["ncde", "nsde", "nshde", "msdesa", "lips", "hill-valley", "repelling-es", "eode", "edade"],
)
def test_named_methods_find_all_four(name):
    budget = 50_000 if name in ("eode", "edade") else 10_000  # as in their sources
    result = find(lambda x: himmelblau(x) - 200, budget=budget, algorithm=name)
    assert_each_once(result, ZEROS, 0.05)


FOUR = ["rts-ga", {"name": "rts-ga", "window": 100}, "clearing-ga", "clearing-ga"]
SHARED = {"topology": "full", "emigrants": "offspring"}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["ena", FOUR, ["ncde", "lips", "hill-valley"]])
def test_ensembles_share_their_offspring(algorithm):
    result = find(budget=16_000, algorithm=algorithm, migration=SHARED, optimum_gap=1)
    assert_each_once(result, ZEROS, 0.1)
    assert algorithm == "ena" or all(island.accepted for island in result.islands[:2])


@pytest.mark.parametrize(
    ("name", "x", "height"),
    [
        ("two-peak-trap", [20], 200),
        ("central-trap", [10], 160),
        ("five-peak-trap", [12.5], 140),
        ("equal-maxima", [0.7], 1),
        ("decreasing-maxima", [0.498833], 0.70782214),
        ("uneven-maxima", [0.55 ** (4 / 3)], 1),
        ("uneven-decreasing-maxima", [0.246279], 0.94868931),
        ("himmelblau-peaks", [3, 2], 200),
        ("camel-peaks", [0.089842, -0.712656], 4.12651381),
        ("foxhole-peaks", [-31.978, -31.978], 499.00199616),
        ("shubert-peaks", [-0.800321, 4.858057], 186.73090883),
        ("vincent", [np.exp(np.pi / 20)] * 3, 1),
    ],
)
def test_the_problems_have_their_published_heights(name, x, height):
    assert find_problem(name).function(np.array([x], dtype=float)) == pytest.approx(height)


@pytest.mark.parametrize("name", ["hopping-es", "ncde"])
def test_a_niching_method_also_seeks_one_optimum(name):
    result = islands.minimize(himmelblau, BOX, budget=3_000, seed=1, algorithm=name, progress=False)
    assert result.fun < 1e-3


@pytest.mark.slow
def test_optima_under_an_equality_constraint():
    circle = NonlinearConstraint(lambda x: x[:, 0] ** 2 + x[:, 1] ** 2, 8, 8)
    result = find(lambda x: x[:, 0] * x[:, 1], budget=24_000, constraints=circle)
    assert_each_once(result, [(-2, 2), (2, -2)], 0.05)


def jitter(x):
    """Repeatable, but unrelated between neighbouring points, in [-1, 1)."""
    return 2 * (43758.5453 * np.sin(x @ [1.29898e10, 7.82331e10]) % 1) - 1


@pytest.mark.parametrize(
    "inexact",
    [
        lambda x: np.array([float(f"{value:.4e}") for value in 1234.55 + himmelblau(x)]),
        lambda x: (100 + himmelblau(x)) * (1 + 1e-3 * jitter(x)),
    ],
    ids=["five digits", "jitter"],
)
@pytest.mark.parametrize("seed", [1, 6, 39])  # with the last two, a descent gives the first values
def test_inexact_outputs_neither_split_nor_hide_an_optimum(inexact, seed):
    assert_each_once(find(inexact, seed=seed), ZEROS, 0.2)


@pytest.mark.slow
def test_a_solvers_smooth_ripples_are_not_basins():
    def rippled(x):
        return (1000 + himmelblau(x)) * (1 + 3e-5 * np.sin(3e3 * x).prod(axis=1))

    assert_each_once(find(rippled, optimum_gap=0.1), ZEROS, 0.2)


@pytest.mark.slow
def test_a_small_budget_finds_most_of_vincents_36_optima():
    def vincent(x):
        return -np.sin(10 * np.log(x)).mean(axis=1)

    results = [find(vincent, [(0.25, 10)] * 2, 3_200, seed=seed) for seed in (1, 2)]
    counts = [sum(s.fun < -0.999 for s in result.solutions) for result in results]
    assert 20 <= min(counts) <= max(counts) <= 36


@pytest.mark.slow
def test_lips_finds_nearly_all_of_shuberts_18_peaks():
    shubert = find_problem("shubert-peaks")
    options = {"algorithm": {"name": "lips", "population": 250}, "optimum_gap": 0.05}
    found = [
        len(
            find(
                lambda x: -shubert.function(x), shubert.bounds(2), 100_000, seed=s, **options
            ).solutions
        )
        for s in range(4)
    ]
    assert 17 <= np.mean(found) <= 18
