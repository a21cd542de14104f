import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize
from scipy.spatial.distance import cdist

from islands import Choice, Integer, Real
from islands.model.job import Job
from islands.objectives.repair import create_repair


def repaired(bounds, constraints, count=30, **options):
    """Random points and their repairs, in the user's units."""
    job = {"objective": sum, "bounds": bounds, "constraints": constraints, "budget": 1}
    job = Job.parse(job | options)
    space, repair = job.space(), create_repair(job)
    points = np.random.default_rng(1).random((count, space.dimension))
    mended = repair(points)
    assert np.array_equal(repair(mended), mended), "a feasible point is left as it is"
    assert np.array_equal(repair(points[3:4]), mended[3:4]), "whatever travels with it"
    return [[space.to_x(row) for row in space.to_coordinates(each)] for each in (points, mended)]


@pytest.mark.parametrize("seed", range(4))
def test_linear_constraints_give_the_nearest_point_as_slsqp_finds_it(seed):
    rng = np.random.default_rng(seed)
    matrix, inside = rng.normal(size=(5, 6)), rng.random(6)
    limits = matrix @ inside
    constraints = [
        LinearConstraint(matrix[:1], limits[:1], limits[:1]),
        LinearConstraint(matrix[1:], -np.inf, limits[1:] + 0.1),
    ]
    kept = [LinearConstraint(c.A, c.lb, c.ub, keep_feasible=True) for c in constraints]
    for point, mended in zip(*repaired([(0, 1)] * 6, kept, count=8), strict=True):
        nearest = minimize(
            lambda x, point=point: np.sum((x - point) ** 2),
            inside,
            bounds=[(0, 1)] * 6,
            constraints=constraints,
            tol=1e-12,
        )
        assert mended == pytest.approx(nearest.x, abs=1e-5)


def test_a_small_ball_is_met_along_its_radius():
    ball = NonlinearConstraint(lambda x: np.sum((x - 3) ** 2), -np.inf, 1e-4, keep_feasible=True)
    points, mended = np.array(repaired([(0, 10)] * 4, ball)) - 3
    radial = 0.01 * points / np.linalg.norm(points, axis=1, keepdims=True)
    assert mended == pytest.approx(radial, abs=1e-4)


def test_integers_meet_a_sum_and_an_order_about_as_near_as_enumeration_finds():
    constraints = [
        LinearConstraint(np.ones(4), 20, 20, keep_feasible=True),
        LinearConstraint(np.diff(np.eye(4), axis=0), 1, np.inf, keep_feasible=True),
    ]
    points, mended = np.array(repaired([Integer(0, 12)] * 4, constraints), dtype=float)
    allowed = [x for x in itertools.combinations(range(13), 4) if sum(x) == 20]
    assert set(map(tuple, mended)) <= set(allowed)
    nearest = cdist(points, allowed).min(axis=1)
    assert np.linalg.norm(mended - points, axis=1).mean() < 1.05 * nearest.mean()


def test_steps_meet_a_gap_as_the_simulator_computes_it():
    apart = LinearConstraint(np.diff(np.eye(4), axis=0), 0.5, np.inf, keep_feasible=True)
    points, mended = np.array(repaired([Real(0, 10, step=0.1)] * 4, apart))
    assert (np.diff(mended) >= 0.5).all()  # 0.7 - 0.2 is not
    assert np.abs(mended.mean(axis=1) - points.mean(axis=1)).max() < 0.3  # as a projection does


def test_a_constraint_with_no_slope_choices_and_failures_is_still_met():
    def allowed(x):
        if x["depth"] > 8:
            raise ValueError("out of the table's range")
        return x["alloy"] != "soft" and x["depth"] > 2 * x["width"]

    bounds = {"alloy": Choice(["soft", "hard"]), "depth": (0, 10), "width": (0, 10)}
    mended = repaired(bounds, NonlinearConstraint(allowed, 1, np.inf, keep_feasible=True))[1]
    assert all(map(allowed, mended))
    assert len({x["depth"] for x in mended}) > 20


def test_logarithmic_and_unbounded_variables_meet_a_large_equality():
    total = LinearConstraint([1, 1, 1], 1e9, 1e9, keep_feasible=True)
    bounds = [Real(1e3, 1e9, log=True), (0, np.inf), (0, 5e8)]
    mended = np.array(repaired(bounds, total, x0=[1e6, 1e8, 1e8])[1])
    assert np.abs(mended.sum(axis=1) - 1e9).max() <= 1e-4
    assert len(set(mended[:, 1])) > 20


def test_only_constraints_with_the_flag_are_kept():
    constraints = [
        LinearConstraint([1, 0], 0.5, keep_feasible=True),
        LinearConstraint([0, 1], 0.5),
    ]
    points, mended = np.array(repaired([(0, 1)] * 2, constraints))
    assert mended == pytest.approx(np.maximum(points, [0.5, 0]), abs=1e-9)
