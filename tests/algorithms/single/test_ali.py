import numpy as np
import pytest
from pymoo.problems import get_problem
from scipy.optimize import NonlinearConstraint

import islands


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [  # Ali (2011), table 2.4. Batches of 10 should cost `synergetic-de` next to nothing.
        ("de", 104_310),
        ("ode", 101_040),
        ("derl", 56_700),
        ("cauchy-de", 85_070),
        ({"name": "synergetic-de", "batch": 10}, 45_980),
    ],
    ids=str,
)
def test_evaluations_to_solve_a_shifted_sphere(algorithm, expected):
    sphere = {"builtin": "sphere", "shift": 1}
    result = islands.minimize(sphere, algorithm=algorithm, budget=150_000, target=1e-8, seed=1)
    assert result.nfev == pytest.approx(expected, rel=0.1)


def test_msde_keeps_to_its_documented_count():
    """The published 24,980 does not reproduce, so this guards the figure in docs/papers.md."""
    sphere = {"builtin": "sphere", "shift": 1}
    result = islands.minimize(sphere, algorithm="msde", budget=150_000, target=1e-8, seed=1)
    assert result.nfev == pytest.approx(32_833, rel=0.1)


@pytest.mark.parametrize(
    ("variant", "same"),
    [
        ({"name": "mde", "batch": 100}, "de"),
        ({"name": "synergetic-de", "batch": 500}, {"name": "derl", "opposition": True}),
    ],
)
def test_a_whole_batch_is_the_generational_form(bench, variant, same):
    assert np.array_equal(bench(variant).step(4), bench(same).step(4))


def test_a_sweep_is_cut_into_batches(bench):
    batches = bench({"name": "de", "population": 10, "batch": 4}).step(2)
    assert [len(batch) for batch in batches] == [10, 4, 4, 2]


def test_an_opposition_start_keeps_the_best_of_the_union(bench):
    run = bench("ode")
    drawn, mirrored = run.step()
    assert drawn + mirrored == pytest.approx(1)
    values = np.sort(run.objective(np.vstack([drawn, mirrored])))
    assert sorted(run.algorithm.members.value) == values[:100].tolist()


def test_a_jump_mirrors_the_population_in_its_own_extent(bench):
    run = bench({"name": "ode", "jumping": 1})
    run.step(20)
    before = run.algorithm.members.x.copy()
    trials, jumped = run.step()
    members = np.where((run.objective(trials) <= run.objective(before))[:, None], trials, before)
    assert jumped == pytest.approx(members.min(axis=0) + members.max(axis=0) - members)


def test_cauchy_steps_are_in_the_users_units_and_never_come_twice_in_a_row(bench):
    run = bench({"name": "cauchy-de", "cauchy_rate": 1}, dimension=20, bounds=(0, 1000))
    run.step()
    best = run.algorithm.members.top(1).x
    run.objective = lambda x: np.full(len(x), 99.0)
    steps = [1000 * np.median(np.abs(batch - best)) for batch in run.step(7)]
    assert steps[5] == pytest.approx(0.1, rel=0.15)
    assert min(steps[:5] + steps[6:]) > 100


def test_msde_begins_with_vertices_and_turns_from_what_fails(bench):
    run = bench("msde", dimension=1)
    assert run.step(2)[1] == pytest.approx(0.3)
    assert run.algorithm.weights == pytest.approx(0.5 * 0.67)

    run = bench("msde")
    run.step()
    run.objective = lambda x: np.full(len(x), 99.0)
    run.step()
    assert run.algorithm.weights == pytest.approx(0.5 * 0.67 + 0.33)
    run.step()
    assert not run.algorithm.interpolated.any()


@pytest.mark.parametrize(
    ("name", "state", "fresh"), [("cauchy-de", "failures", 0), ("msde", "weights", 0.5)]
)
def test_an_immigrant_inherits_nothing(bench, name, state, fresh):
    run = bench(name)
    run.step(3)
    kept = getattr(run.algorithm, state)
    kept[:], worst = 1, run.algorithm.members.value.argmax()
    run.algorithm.accept(run.score(np.full((1, 5), 0.3)), "worst")
    assert np.flatnonzero(kept == fresh).tolist() == [worst]


@pytest.mark.parametrize("name", ["msde", "synergetic-de"])
def test_a_constrained_problem_of_cec_2006(name):
    problem, optimum = get_problem("g24"), -5.5080132716
    result = islands.minimize(
        lambda x: problem.evaluate(x)[0],
        np.transpose(problem.bounds()),
        constraints=NonlinearConstraint(lambda x: problem.evaluate(x)[1], -np.inf, 0),
        vectorized=True,
        algorithm={"name": name, "batch": 50},
        budget=20_000,
        target=optimum + 1e-4,
        seed=1,
    )
    assert result.feasible
    assert result.fun == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("name", ["msde", "synergetic-de"])
def test_an_integer_program(name):
    points = np.indices((6, 6, 6)).reshape(3, -1).T
    allowed = points[points @ [4, 5, 7.1] <= 29.5]
    result = islands.maximize(
        lambda x: x @ [3, 5, 7],
        [(0, 5)] * 3,
        integrality=True,
        constraints={"coefficients": [4, 5, 7.1], "high": 29.5},
        algorithm={"name": name, "population": 20},
        budget=200,
        target=29,
        seed=1,
    )
    assert result.fun == (allowed @ [3, 5, 7]).max()
