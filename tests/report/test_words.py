"""The answer on a terminal."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import islands
from islands.report.rounding import rounded, span

BOX = {"a": islands.Real(0, 1, unit="mm"), "b": (0, 1)}
DE = {"algorithm": {"name": "de", "population": 10}, "seed": 1, "store": "a.run"}


def simulate(x):
    return {"cost": x["a"] + 1, "mass": 10 * x["b"], "grade": "=A\x1b", "area": x["a"] * x["b"]}


@pytest.mark.parametrize(
    ("value", "half_width", "expected"),
    [
        (12.34567, 0.123, "12.35"),
        (12.3, 0.0123, "12.300"),
        (98765.4, 1234, "98800"),
        (-0.0004, 0.5, "0.00"),
        (1.23456e-9, 2e-11, "1.235e-09"),
        (1_000_000.1234, 0.02, "1000000.123"),
        (4.1, 1e-16, "4.1"),
    ],
)
def test_a_value_ends_at_the_second_digit_of_its_half_width(value, half_width, expected):
    assert rounded(value, (value - half_width, value + half_width)) == expected


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.floats(-1e6, 1e6), st.floats(1e-4, 1e4), st.integers(-200, 200))
def test_rounding_moves_an_interval_by_a_small_part_of_its_width(value, half_width, exponent):
    interval = (value - half_width) * 10.0**exponent, (value + half_width) * 10.0**exponent
    for shown, end in zip(span(interval).split(" to "), interval, strict=True):
        assert abs(float(shown) - end) <= (interval[1] - interval[0]) / 39


def test_an_infeasible_result_says_so_first_and_names_the_constraint(cli):
    options = {
        "constraints": {"mass": {"low": 46.5}},
        "units": {"mass": "kg"},
        "title": "A bracket",
    }
    run = islands.minimize(simulate, BOX, objectives="cost", budget=200, **options, **DE)
    lines = cli("show", "a.run").splitlines()
    mass = f"{run.outputs['mass']:.6g}"
    assert lines[:2] == [f"INFEASIBLE: mass is {mass} kg, and must be at least 46.5.", "A bracket"]
    words = [" ".join(line.split()) for line in lines]
    assert f"mass violated {mass} kg at least 46.5 {-run.violation:.3g}" in words
    assert r"grade =A\x1b" in words


def test_a_stopped_result_says_so_first(cli):
    islands.minimize(simulate, BOX, objectives="cost", budget=500, callback=lambda _: True, **DE)
    assert re.match(r"STOPPED after \d+ of 500 evaluations", cli("show", "a.run"))


def test_the_improvement_and_the_bounds_are_stated(cli):
    options = {"objectives": "cost", "x0": {"a": 1, "b": 0.5}, "budget": 600}
    islands.minimize(simulate, BOX, **options, **DE)
    text = cli("show", "a.run")
    assert "Against x0: 1 (50%) better, x0 gives 2" in text
    assert re.search("Bounds worth widening.*a .lower", text)


def test_the_export_keeps_its_released_columns_first_and_every_digit(cli):
    limits = [{"output": "mass", "high": 5}, {"coefficients": [1, 1], "low": 1, "high": 1}]
    run = islands.minimize(simulate, BOX, objectives="cost", constraints=limits, budget=50, **DE)
    row = json.loads(cli("export", "a.run", "--format", "json"))[0]
    assert list(row)[:8] == ["a", "b", "fun", "mass", "cost", "feasible", "violation", "island"]
    assert (row["area"], row["grade"]) == (run.x["a"] * run.x["b"], "=A\x1b")
    assert (row["mass_max"], row["mass_margin"]) == (5, 5 - 10 * run.x["b"])
    assert row["constraints[1]_tolerance"] == 1e-4
    assert "'=A" in cli("export", "a.run")


def test_the_sample_of_a_front_spans_it_and_one_can_be_picked(cli):
    def line(x):
        return {"cost": x[0], "mass": 1 - x[0]}

    options = {"objectives": ["cost", "mass"], "budget": 400, "seed": 1, "store": "a.run"}
    run = islands.minimize(line, [(0, 1)], algorithm="nsga2", **options)
    rows = cli("show", "a.run").split("Solutions: ")[1].splitlines()[2:12]
    costs = [float(row.split()[-1]) for row in rows]
    assert np.diff([0, *costs, 1]).max() < 0.2
    assert sum("balanced" in row for row in rows) == 1
    picked = json.loads(
        cli("pick", "a.run", "--weight", "cost=3", "--limit", "mass<=0.6", "--json")
    )
    assert picked["fun"][0] == min(s.fun[0] for s in run.solutions if s.fun[1] <= 0.6)
    assert "cost: 0.2" in cli("pick", "a.run", "--weight", "cost=3.3")
    with pytest.raises(ValueError, match="--limit: got 'mass=1'; expected a name and a number"):
        cli("pick", "a.run", "--limit", "mass=1")
