import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import islands
from islands.algorithms.ordering import create_ordering, relative_violation
from islands.algorithms.registry import algorithm_names
from islands.model.population import Layout, Population
from islands.testing import Subject

HANDLINGS = ["feasibility", "epsilon", "penalty"]


def points(values, constraints):
    layout = Layout(1)
    population = Population(np.hstack([np.zeros((len(values), layout.width)), constraints]), layout)
    population.value[:] = values
    population.update_violation()
    return population


def test_the_relative_violation_has_no_units():
    pool = points([0, 0, 0, np.inf], [[-1, -1], [1, 0], [2, 1e9], [np.inf, np.inf]])
    assert list(relative_violation(pool)) == [0, 0.5, 2, np.inf]


def test_the_epsilon_level_starts_at_a_quantile_and_is_gone_after_its_share_of_the_budget():
    pool = points([9, 1, 2, 3, 4, 5, 0], [[0], [1], [2], [3], [4], [5], [6]])
    ordering, orders = create_ordering("epsilon"), []
    for progress in (0, 0.03, 0.3):
        ordering.adapt(pool, progress)
        orders.append(list(ordering.order(pool)[:3]))
    assert orders == [[1, 2, 0], [1, 0, 2], [0, 1, 2]]  # at the levels 2, 1.18 and 0


def test_the_penalty_follows_its_formula_and_may_favour_an_infeasible_point():
    pool = points([10, 0, 4, np.inf], [[0], [1], [10], [np.inf]])
    ordering = create_ordering("penalty")
    expected = [1, 0.1 + 0.1 * 2 / 3, np.hypot(0.4, 1) + 2 / 3 + 0.4 / 3, np.inf]
    assert ordering.keys(pool)[1] == pytest.approx(expected)
    ordering.adapt(pool, 0)
    assert list(ordering.better(pool[1], pool)) == [True, False, True, True]


def test_with_nothing_feasible_the_penalty_is_the_violation():
    assert list(create_ordering("penalty").order(points([0, 9, 5], [[3], [1], [2]]))) == [1, 2, 0]


@pytest.mark.parametrize("handling", HANDLINGS)
@pytest.mark.parametrize("name", ["de", "lshade", "cmaes"])
def test_an_optimum_on_the_constraint_is_reached(name, handling):
    result = islands.minimize(
        lambda x: x.sum(axis=1),
        [(-3, 5)] * 2,
        constraints=NonlinearConstraint(lambda x: np.sum(x**2, axis=1), 0, 2),
        algorithm={"name": name, "constraint_handling": handling, "population": 20},
        budget=2000,
        seed=1,
        vectorized=True,
    )
    assert result.feasible
    assert result.fun == pytest.approx(-2, abs=1e-3)


def test_an_unknown_handling_is_refused_with_the_choices():
    with pytest.raises(ValueError, match=r"constraint_handling.*'barrier'.*penalty"):
        islands.minimize(
            "sphere", budget=9, algorithm={"name": "de", "constraint_handling": "barrier"}
        )


@pytest.mark.parametrize("handling", ["epsilon", "penalty"])
@pytest.mark.parametrize("name", algorithm_names())
def test_every_algorithm_takes_every_handling_beside_failures(name, handling):
    result, _ = Subject.of({"name": name, "constraint_handling": handling}).run(
        alter=lambda x, values: np.where(x[:, :1] > 6, np.nan, values),
        constraints={"coefficients": [1, 0, 1], "low": 1},
        budget=48 if "bayesian" in name else 450,
    )
    assert result.feasible and result.x[0] + result.x[2] >= 1
