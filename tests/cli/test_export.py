import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

import islands

CHOICES = ["=1+1", "a b; rm", "größe", "-2", -3, "'@", None]
VARIABLES = {
    "=SUM(A1)": (-1, 1),
    "seed": islands.Integer(2**60, 2**60 + 9),
    "<script>": islands.Choice(CHOICES),
}
JOB = {"objectives": "cost", "constraints": {"mass": {"high": 0.5}}, "algorithm": "de", "seed": 1}


def awkward(x):
    real = x["=SUM(A1)"]
    if real < -0.8:
        raise ValueError("=cmd()")
    cost = (real - 0.7) ** 2 + x["seed"] - 2**60 + CHOICES.index(x["<script>"])
    return {"cost": cost, "mass": real, "note": "+1+1"}


@pytest.fixture
def run(cli):
    return islands.minimize(awkward, VARIABLES, budget=120, store="a.run", **JOB)


def test_json_and_frames_hold_what_the_objective_saw_and_said(cli, run):
    rows = json.loads(cli("export", "a.run", "--evaluations", "--format", "json"))
    assert len(rows) == 120
    assert sum(row["failure"] == "ValueError: =cmd()" for row in rows) == run.failures > 0
    for row in (row for row in rows if row["failure"] is None):
        assert awkward(row) == {name: row[name] for name in ("cost", "mass", "note")}
        assert (row["fun"], row["feasible"]) == (row["cost"], row["mass"] <= 0.5)
        assert 1 <= row["seed_"] < 2**31

    frame = islands.load("a.run").evaluations_frame()
    assert list(frame) == list(rows[0])
    assert frame["seed"].tolist() == [row["seed"] for row in rows]
    assert frame[frame.feasible].fun.min() == run.fun
    solutions = json.loads(cli("export", "a.run", "--format", "JSON"))
    assert [row["fun"] for row in solutions] == [s.fun for s in run.solutions]
    assert run.solutions_frame()["mass"].tolist() == [row["mass"] for row in solutions]


def test_no_cell_is_a_formula(cli, run):
    cli("export", "a.run", "--evaluations", "--output", "a.csv")
    assert Path("a.csv").read_bytes().startswith(b"\xef\xbb\xbf")  # for Excel to read größe
    cells = {
        c for row in csv.reader(io.StringIO(Path("a.csv").read_text("utf-8-sig"))) for c in row
    }
    assert {"'=SUM(A1)", "'=1+1", "'-2", "-3", "'+1+1", "größe", "a b; rm"} <= cells
    assert all(float(cell) < 0 for cell in cells if cell.startswith(tuple("=+-@")))


@pytest.mark.parametrize("what", ["--solutions", "--evaluations"])
def test_an_export_starts_a_new_job(cli, run, what):
    cli("export", "a.run", what, "--output", "a.csv")
    worse = {"cost": 1e9, "mass": 0}
    again = islands.minimize(lambda x: worse, VARIABLES, budget=1, start_from="a.csv", **JOB)
    assert [(s.x, s.fun) for s in again.solutions] == [(s.x, s.fun) for s in run.solutions]


def test_a_noisy_answer_has_its_interval(cli):
    objective = {"builtin": "sphere", "dimension": 2, "noise": 1}
    result = islands.minimize(objective, budget=300, noisy=True, algorithm="de", store="a.run")
    row = next(csv.DictReader(io.StringIO(cli("export", "a.run"))))
    assert (float(row["fun_low"]), float(row["fun_high"])) == result.interval


def test_a_front_needs_no_run_file_for_its_frame():
    result = islands.minimize(lambda x: (x[0], 1 - x[0]), [(0, 1)], objectives=2, budget=50, seed=1)
    frame = result.solutions_frame()
    assert len(frame) == len(result.solutions) > 1
    assert np.array_equal(frame.fun1, 1 - frame.x0)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("export", "a.run", "--format", "csv", "--output", "a.run"), "this is a run file"),
        (("report", "a.run", "--output", "a.run"), "this is a run file"),
        (("export", "a.run", "--output", "a.xlsx"), "in .csv or .json"),
        (("export", "a.run", "--output", "missing/a.csv"), "a folder that exists"),
        (("export", "b.run"), "does not exist"),
    ],
)
def test_bad_arguments_lose_nothing(cli, run, words, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(ValueError, match=message):
        cli(*words)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
