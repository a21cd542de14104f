import numpy as np
import pytest
from scipy import optimize, stats

import islands
from islands.algorithms.operators.programming import solve_program
from islands.algorithms.single.surrogate_cmaes import kendall_tau

CENTRE = np.array([1.3, -2.1, 0.4, 3.3, -0.7, 2.2])
BOX = [(-5, 5)] * len(CENTRE)
ROTATION = stats.ortho_group.rvs(len(CENTRE), random_state=1)


def ellipsoid(x):
    return 100 + ((x - CENTRE) @ ROTATION) ** 2 @ np.logspace(0, 6, len(CENTRE))


def run(fun, algorithm, budget, bounds=BOX, **options):
    settings = {"algorithm": algorithm, "budget": budget, "seed": 1, "vectorized": True}
    return islands.minimize(fun, bounds, **settings, **options)


@pytest.mark.parametrize(
    ("algorithm", "budget"),
    [("bfgs", 200), ({"name": "bfgs", "batch": 8}, 800), ("surrogate-cmaes", 400)],
)
def test_an_ill_conditioned_valley_is_followed_to_its_end(algorithm, budget):
    assert run(ellipsoid, algorithm, budget).fun < 100 + 1e-8


def test_bfgs_matches_bounded_least_squares():
    rng = np.random.default_rng(1)
    matrix, goal = rng.normal(size=(9, 6)), 30 * rng.normal(size=9)
    exact = optimize.lsq_linear(matrix, goal, bounds=(-5, 5), method="bvls")
    assert 0 < np.count_nonzero(exact.active_mask) < 6
    result = run(lambda x: np.sum((x @ matrix.T - goal) ** 2, axis=1), "bfgs", 200)
    assert result.x == pytest.approx(exact.x, abs=1e-5)


def test_bfgs_descends_on_output_with_few_digits():
    result = run(lambda x: np.round(np.sum((x - CENTRE) ** 2, axis=1), 3), "bfgs", 150)
    assert result.fun < 0.01


def test_sqp_solves_hock_schittkowski_71():
    constraints = [
        optimize.NonlinearConstraint(lambda x: x.prod(axis=1), 25, np.inf),
        optimize.NonlinearConstraint(lambda x: (x**2).sum(axis=1), 40, 40),
    ]

    def cost(x):
        return x[:, 0] * x[:, 3] * x[:, :3].sum(axis=1) + x[:, 2]

    result = run(cost, "sqp", 300, [(1, 5)] * 4, constraints=constraints)
    assert result.feasible
    assert result.fun == pytest.approx(17.0140173, abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_quadratic_programs_match_slsqp(seed):
    rng = np.random.default_rng(seed)
    root, gradient, rows = rng.normal(size=(5, 4)), 5 * rng.normal(size=4), rng.normal(size=(3, 4))
    hessian, limits, side = root.T @ root, rows @ rng.uniform(-1, 1, 4) + 0.1, np.ones(4)
    step, _ = solve_program(np.linalg.cholesky(hessian), gradient, rows, limits, -side, side)
    theirs = optimize.minimize(
        lambda d: gradient @ d + d @ hessian @ d / 2,
        0 * side,
        method="SLSQP",
        bounds=[(-1, 1)] * 4,
        constraints=optimize.LinearConstraint(rows, ub=limits),
        tol=1e-12,
    )
    assert step == pytest.approx(theirs.x, abs=1e-5)


def test_a_program_with_no_feasible_point_has_no_solution():
    one = np.ones(1)
    assert solve_program(np.eye(1), one, np.eye(1), -2 * one, -one, one) is None


def test_coordinate_search_solves_a_shifted_rastrigin():
    def rastrigin(x):
        return np.sum((x - CENTRE) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - CENTRE)), axis=1)

    assert run(rastrigin, "coordinate-search", 500).fun < 1e-8


def test_finding_that_variables_interact_costs_four_evaluations():
    result = run(ellipsoid, {"name": "coordinate-search", "separable_only": True}, 500)
    assert result.nfev == 4
    assert "interact" in result.message


def test_kendall_tau_matches_scipy_with_ties():
    ours, theirs = np.random.default_rng(1).integers(6, size=(2, 40)).astype(float)
    assert kendall_tau(ours, theirs) == pytest.approx(stats.kendalltau(ours, theirs).statistic)


def test_diagonal_cmaes_learns_the_scale_of_each_axis():
    def stretched(x):
        return (x - CENTRE) ** 2 @ np.logspace(0, 6, len(CENTRE))

    assert run(stretched, {"name": "cmaes", "diagonal": True}, 1_800).fun < 1e-8
