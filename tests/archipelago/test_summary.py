"""What a result says of its answer: other outputs, constraints, choices on a front and advice."""

import contextlib
import itertools
import json
import shutil
import sqlite3
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint, NonlinearConstraint

import islands
from islands.model.job import Job
from islands.model.margins import constrained_values
from islands.model.outcomes import Outcomes
from islands.report.digest.digest import Digest
from islands.report.record import Record
from islands.store.outputs import OutputIndex
from tests.cli.conftest import cli  # noqa: F401 (a fixture)
from tests.service.serving import serving
from tests.support import ROOT

BOX = [(-5, 5)] * 2
SMALL_DE = {"name": "de", "population": 12}


def beam(x, seed=None):
    noise = 0 if seed is None else np.random.default_rng(seed).normal(0, 0.1)
    cost, mass = (x[0] - 2) ** 2 + (x[1] - 2) ** 2 + noise, x[0] + x[1]
    return {"cost": cost, "mass": mass, "gap": x[0] - x[1] + noise, "grade": "AB"[int(x[0] > 0)]}


def exact_beam(x):
    return beam(x)


def test_every_solution_has_the_outputs_that_the_simulator_gives_there():
    result = islands.minimize(
        exact_beam, BOX, objectives=["cost", "mass"], budget=400, seed=1, algorithm="nsga2"
    )
    assert len(result.solutions) > 5
    for point in (result, result.balanced, *result.solutions):
        assert point.outputs | point.other_outputs == beam(point.x)
        assert list(point.outputs) == ["cost", "mass"]


@pytest.mark.parametrize("noisy", [False, True])
def test_a_store_a_resume_and_the_order_of_answers_change_nothing(tmp_path, noisy):
    options = {"objectives": "cost", "constraints": {"mass": {"high": 2}}, "noisy": noisy}
    options |= {"budget": 400, "seed": 3, "x0": [0, 0], "algorithm": [SMALL_DE, "cmaes"]}
    plain = islands.minimize(beam if noisy else exact_beam, BOX, **options)
    assert plain.other_outputs.keys() == {"gap", "grade"}
    for stop_at in (150, 390, np.inf):
        with islands.Optimizer(BOX, store=tmp_path / "a.run", **options) as optimizer:
            while not optimizer.done and optimizer.result().nfev < stop_at:
                for trial in reversed(optimizer.ask()):
                    optimizer.tell(trial, beam(trial.x, trial.seed if noisy else None))
    assert islands.load(tmp_path / "a.run") == optimizer.result() == plain


def test_under_noise_other_outputs_come_from_the_fresh_sample(tmp_path):
    options = {"objectives": "cost", "noisy": True, "store": tmp_path / "a.run"}
    run = islands.minimize(beam, BOX, budget=600, seed=2, **options)
    # The noise is shared, so only the very sample behind `fun` gives this mean.
    noise = run.fun - beam(run.x)["cost"]
    assert run.other_outputs["gap"] == pytest.approx(beam(run.x)["gap"] + noise, abs=1e-9)
    low, high = run.other_output_intervals["gap"]
    assert low < run.other_outputs["gap"] < high
    width = 2 * stats.t.ppf(0.975, run.replications - 1) * 0.1 / np.sqrt(run.replications)
    assert width / 2 < high - low < width * 2
    assert run.other_outputs["grade"] == "B"


def test_odd_outputs_under_noise_never_cost_the_result():
    def simulate(x, seed):
        mixed = "none" if seed % 2 else 1
        return {"f": x[0] + seed % 7, "nan": np.nan, "huge": 10**400 + seed, "mixed": mixed}

    options = {"objectives": "f", "noisy": True, "algorithm": SMALL_DE}
    result = islands.minimize(simulate, BOX, budget=200, seed=1, **options)
    assert result.to_dict()["other_outputs"] == {"nan": None}


def test_the_memory_for_outputs_does_not_grow():
    index = OutputIndex(Job.parse({"objective": {"external": True}, "bounds": BOX, "budget": 1}))
    zeros, points = np.zeros(100), np.random.default_rng(0).random((60, 100, 2))
    tracemalloc.start()
    for batch, x in enumerate(points):
        outputs = {row: {"note": f"{batch} {row}"} for row in range(100)}
        outcomes = Outcomes(zeros[:, None], [0.0] * 100, [0.0] * 100, [0] * 100, {}, outputs)
        index.add(0, 0, np.arange(100), x, outcomes)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 100_000
    assert index.at(points[7, 3], 0, 1) == [{"note": "7 3"}]


def stresses(x):
    return [x[0] * 3, x[1] * 5, x[0] * x[1]]


def test_each_constraint_has_its_name_value_limits_and_state():
    constraints = [
        NonlinearConstraint(stresses, -np.inf, 100),
        {"output": "mass", "high": 2},
        NonlinearConstraint(lambda x: [x[0] - x[1], 2 * (x[0] - x[1])], 0, 0),
        LinearConstraint([[1, 0], [0, 2]], [-3, -np.inf], [4, 9]),
    ]
    options = {"constraints": constraints, "equality_tolerance": 0.01, "objectives": "cost"}
    result = islands.minimize(exact_beam, BOX, budget=2000, seed=1, algorithm="cmaes", **options)
    a, b = result.x
    expected = [
        ("mass", a + b, None, 2, None, 2 - a - b, "active"),
        *(
            (f"stresses[{i}]", v, None, 100, None, 100 - v, "met")
            for i, v in enumerate(stresses((a, b)))
        ),
        ("constraints[2][0]", a - b, 0, 0, 0.01, 0.01 - abs(a - b), "met"),
        ("constraints[2][1]", 2 * (a - b), 0, 0, 0.01, 0.01 - 2 * abs(a - b), "met"),
        ("constraints[3][0]", a, -3, 4, None, 4 - a, "met"),
        ("constraints[3][1]", 2 * b, None, 9, None, 9 - 2 * b, "met"),
    ]
    found = [tuple(vars(status).values()) for status in result.constraints]
    assert found == [pytest.approx(row, abs=1e-12) for row in expected]


def test_an_infeasible_result_names_what_it_misses():
    limits = {"mass": {"low": 46.5}, "gap": (-20, 20)}
    result = islands.minimize(
        exact_beam,
        BOX,
        objectives="cost",
        constraints=limits,
        budget=300,
        seed=1,
        algorithm=SMALL_DE,
    )
    mass, gap = result.constraints
    assert (mass.name, mass.state, gap.state) == ("mass", "violated", "met")
    assert mass.margin == -result.violation == result.x.sum() - 46.5


TWO_FUNCTIONS = [NonlinearConstraint(stresses, -np.inf, 100), NonlinearConstraint(abs, -np.inf, 7)]


def test_functions_of_several_values_are_told_apart_through_a_resume_and_in_charts(tmp_path):
    options = {"constraints": TWO_FUNCTIONS, "seed": 1, "algorithm": SMALL_DE}
    names = ["stresses[0]", "stresses[1]", "stresses[2]", "abs[0]", "abs[1]"]
    for budget, store in ((20, None), (20, tmp_path / "a.run"), (21, tmp_path / "a.run")):
        result = islands.minimize(sum, BOX, budget=budget, store=store, **options)
        assert [status.name for status in result.constraints] == names
        values = [*stresses(result.x), *abs(result.x)]
        assert [status.value for status in result.constraints] == pytest.approx(values)
    assert sorted(each.name for each in Record(Digest(store)).constraints) == sorted(names)


def test_without_their_counts_such_functions_are_listed_as_one():
    job = Job.parse(
        {"objective": {"external": True}, "bounds": BOX, "budget": 1, "constraints": TWO_FUNCTIONS}
    )
    excesses = np.array([[-1.0, -2, -3, -4, 5]])
    for counts in ([], [3], [4, 4], [1, 1, 3]):  # none, or a worker's mistake
        found = constrained_values(job, excesses, counts)
        assert [each.values[0] for each in found] == excesses[0].tolist()
        assert found[4].name == "excess of stresses to abs[4]"


def test_a_services_worker_reports_the_counts(tmp_path):
    with serving(tmp_path) as server, islands.Client(server.address) as client:
        options = {"constraints": TWO_FUNCTIONS, "seed": 1, "algorithm": SMALL_DE}
        result = client.minimize(sum, BOX, budget=12, **options)
    assert [status.name for status in result.constraints][2:4] == ["stresses[2]", "abs[0]"]


@pytest.mark.parametrize("source", ["first.run", "second.run", "points.csv"])
def test_an_inherited_answer_has_its_other_outputs(cli, source):  # noqa: F811
    options = {"objectives": "cost", "algorithm": SMALL_DE, "seed": 1}
    islands.minimize(exact_beam, BOX, x0=[2, 2], budget=12, store="first.run", **options)
    cli("export", "first.run", "--evaluations", "--output", "points.csv")
    islands.minimize(
        exact_beam, BOX, start_from="points.csv", budget=5, store="second.run", **options
    )
    for budget, store in ((5, None), (5, "last.run"), (9, "last.run")):
        result = islands.minimize(
            exact_beam, BOX, start_from=source, budget=budget, store=store, **options
        )
        assert result.x.tolist() == [2, 2]
        assert result.other_outputs == {"mass": 4, "gap": 0, "grade": "B"}


def test_a_built_in_problems_constraints_are_its_own():
    from islands.problems import catalogue, find_problem

    problems = [find_problem(name) for name in catalogue()]
    constrained = [problem for problem in problems if problem.inequalities or problem.equalities]
    assert constrained
    for problem in constrained:
        result = islands.minimize(problem.name, budget=10, seed=1)
        functions = filter(None, (problem.inequalities, problem.equalities))
        values = np.hstack([function(result.x[None]) for function in functions])[0]
        assert [status.value for status in result.constraints] == pytest.approx(values, abs=1e-9)


@pytest.fixture(scope="module")
def circle():
    """A concave front: a quarter of the unit circle, with the second objective maximised."""

    def on_circle(x):
        return {"cost": np.sin(x[0]), "yield": -100 * np.cos(x[0]), "angle": x[0]}

    objectives = {"cost": "min", "yield": "max"}
    return islands.minimize(
        on_circle, [(0, np.pi / 2)], objectives=objectives, budget=800, seed=1, algorithm="nsga2"
    )


def test_the_balanced_solution_is_in_the_middle_of_a_concave_front(circle):
    assert abs(circle.x[0] - np.pi / 4) > 0.7
    assert circle.balanced.x[0] == pytest.approx(np.pi / 4, abs=0.03)
    assert circle.pick() == circle.balanced
    frame = circle.solutions_frame()
    assert frame["x0"][frame["balanced"]].tolist() == circle.balanced.x.tolist()
    assert frame["x0"][frame["compromise"]].tolist() == circle.x.tolist()


def test_picking_by_weights_and_limits(circle):
    assert np.tan(circle.pick({"cost": 3}).x[0]) == pytest.approx(1 / 3, abs=0.03)
    assert circle.pick([0, 1]).fun[1] == max(s.fun[1] for s in circle.solutions)
    assert 0.27 < circle.pick(limits={"cost": {"high": 0.3}}).fun[0] <= 0.3
    assert 1.2 <= circle.pick(limits={"angle": (1.2, None)}).x[0] < 1.25


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"weights": {"cots": 1}}, "weights: unknown objective 'cots' .did you mean 'cost'"),
        ({"weights": [1, -1]}, "a number from 0 up for each of cost, yield"),
        ({"weights": [0, 0]}, "not all 0"),
        ({"weights": 3}, "weights: got 3"),
        ({"limits": {"cost": 3}}, "limits.cost: got 3; expected a .low, high. pair"),
        ({"limits": {"cost": (2, 3)}}, "no solution keeps them all.*cost runs from"),
    ],
)
def test_a_bad_choice_is_explained(circle, given, words):
    with pytest.raises(ValueError, match=words):
        circle.pick(**given)


def test_only_bounds_that_hold_the_answer_back_are_named():
    def cost(x):
        return -x["a"] + (x["b"] - 0.005) ** 2 + x["n"] + x["switch"] + (x["kind"] == "x")

    bounds = {"a": (0, 1), "b": (0, 10), "n": islands.Integer(2, 9)}
    bounds |= {"switch": islands.Integer(0, 1), "kind": islands.Choice(["y", "x"])}
    result = islands.minimize(
        cost, bounds, budget=3000, seed=1, algorithm={"name": "de", "population": 20}
    )
    assert result.active_bounds == {"a": "high", "n": "low"}


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_variable_without_effect_is_not_named_though_it_ends_on_a_bound(asynchronous):
    def simulate(x):  # x1 matters little, x2 only through the constraint, and x3 not at all
        return {"cost": 100 * (x[0] - 0.3) ** 2 + x[1], "stress": 2 - x[2] - x[0]}

    options = {"objectives": "cost", "constraints": {"stress": {"high": 0.5}}, "budget": 40}
    options |= {"x0": [0.5, 0, 1, 1], "algorithm": SMALL_DE, "asynchronous": asynchronous}
    for seed in range(3):
        result = islands.minimize(simulate, [(0, 1)] * 4, seed=seed, **options)
        assert result.x.tolist() == options["x0"]  # the optimum, which is feasible
        assert result.active_bounds == {"x1": "low", "x2": "high"}


def test_a_run_of_one_epoch_has_a_trend():
    for slope, improving in ((0, False), (-1, True)):
        values = itertools.count(100, slope)
        result = islands.minimize(lambda _: next(values), BOX, budget=24, algorithm=SMALL_DE)  # noqa: B023
        assert (result.trend.evaluations, result.trend.gain) == (6, -6 * slope)
        assert result.trend.improving == improving


@pytest.mark.parametrize(
    ("problem", "short", "long", "measure"),
    [
        ({"builtin": "sphere", "dimension": 5}, 400, 4000, "value"),
        ({"builtin": "zdt1", "dimension": 5}, 500, 8000, "hypervolume"),
    ],
)
def test_the_trend_tells_a_short_run_from_a_converged_one(problem, short, long, measure):
    algorithm = "cmaes" if measure == "value" else {"name": "nsga2", "population": 40}
    for seed in range(2):
        early, late = (
            islands.minimize(problem, budget=budget, seed=seed, algorithm=algorithm).trend
            for budget in (short, long)
        )
        assert (early.measure, early.improving, late.improving) == (measure, True, False)


def test_a_result_of_the_first_release_opens(tmp_path):
    run = islands.load(shutil.copy(ROOT / "tests/fixtures/format-1.run", tmp_path))
    (stiffness,) = run.constraints
    assert (stiffness.name, stiffness.low) == ("stiffness", 4)
    assert stiffness.margin == pytest.approx(run.x["ribs"] * 1.5 - 4)
    assert (run.objective_names, run.directions) == (["cost"], ["minimize"])


def test_a_result_without_the_newer_fields_regains_them_from_its_evaluations(tmp_path):
    options = {"objectives": ["cost", "mass"], "constraints": NonlinearConstraint(stresses, -4, 9)}
    run = islands.minimize(
        exact_beam, BOX, budget=200, seed=1, algorithm="nsga2", store=tmp_path / "a.run", **options
    )
    stored = run.to_dict()
    for point in (stored, *stored["solutions"]):
        for key in ("constraints", "other_outputs", "balanced", "goal", "active_bounds"):
            point.pop(key, None)
    with contextlib.closing(sqlite3.connect(run.path)) as connection, connection:
        connection.execute("UPDATE run SET value = ? WHERE key = 'result'", [json.dumps(stored)])
    assert islands.load(run.path) == run


def test_the_improvement_over_x0_is_positive_in_either_direction():
    def hill(x):
        return 10 - (x[0] - 1) ** 2

    best = islands.maximize(hill, BOX[:1], x0=[4], budget=60, seed=1, algorithm=SMALL_DE)
    assert (best.improvement.x0_fun, best.improvement.amount) == (1, best.fun - 1)
    least = islands.minimize(hill, BOX[:1], x0=[4], budget=60, seed=1, algorithm=SMALL_DE)
    assert least.improvement.amount == 1 - least.fun > 0


@pytest.mark.slow
def test_ray_gives_the_same_details(shared_ray):
    def simulate(x, seed):
        noise = np.random.default_rng(seed).normal(0, 0.1)
        return {"cost": x @ x + noise, "mass": x[0] + noise, "gap": x[1] - noise}

    options = {"objectives": "cost", "constraints": {"mass": {"low": 1}}, "noisy": True, "width": 8}
    options |= {"budget": 400, "seed": 3, "x0": [3, 3], "algorithm": [SMALL_DE, "cmaes"]}
    here, there = (islands.minimize(simulate, BOX, workers=n, **options) for n in (1, 2))
    assert here.other_outputs and here.constraints and here.improvement and here.trend
    assert here == there
