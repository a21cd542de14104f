import importlib
import sys

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, minimize

from tests.support import ROOT

FOLDER = ROOT / "examples/dispatch"
OPTIMA = {"1": (600.1114, 0.194203), "3": (605.9984, 0.194179), "3-AC": (621.8071, 0.194181)}


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module("dispatch")


@pytest.fixture
def run(example, monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["dispatch.py", *map(str, arguments)])
        example.main()
        rows = [line.rsplit(maxsplit=3) for line in capsys.readouterr().out.splitlines()[1:]]
        return {name: np.array(numbers, dtype=float) for name, *numbers in rows}

    return run


def test_the_units_give_qus_printed_figures(example):
    units, _ = example.load(demand=2.834)
    outputs = np.array(
        [
            [0.4097, 0.4602, 0.5375, 0.3897, 0.5381, 0.4988],
            [0.2493, 0.3674, 0.5377, 0.7083, 0.5385, 0.4328],
            [0.1768, 0.3619, 0.7334, 0.5945, 0.5832, 0.4084],
        ]
    )
    assert units.cost(outputs) == pytest.approx([637.6974, 608.8429, 619.2015], abs=0.03)
    assert units.emission(outputs) == pytest.approx([0.1942, 0.2015, 0.2029], abs=5e-5)


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # of SciPy 1.13's SLSQP
@pytest.mark.parametrize("case", OPTIMA)
def test_slsqp_finds_the_known_least_cost_in_each_model(example, case):
    units, balance = example.load(**example.CASES[case])
    found = minimize(
        lambda others: units.cost(np.append(balance(others[None])[0], others)),
        np.full(5, 0.5),
        method="SLSQP",
        bounds=units.limits[1:],
        constraints=NonlinearConstraint(lambda others: balance(others[None])[1], -1, 1),
        options={"eps": 1e-5},
    )
    assert found.fun == pytest.approx(OPTIMA[case][0], abs=2e-3)


@pytest.mark.parametrize(("case", "highest"), [("1", 601), ("3", 607.5)])
def test_mode_comes_near_both_optima(run, case, highest):
    table, (cost, emission) = run("--case", case, "--algorithm", "mode"), OPTIMA[case]
    assert cost - 1e-4 <= table["cost"][0] <= highest
    assert emission - 1e-5 <= table["emission"][1] <= 0.1950
    assert table["cost"][0] < table["cost"][2] < table["cost"][1]


@pytest.mark.slow
def test_a_users_own_table(run, tmp_path):
    (tmp_path / "units.csv").write_text(
        "Unit;Min;Max;Cost constant;Cost linear;Cost quadratic;"
        "Emission constant;Emission linear;Emission quadratic\n"
        "Old coal;10;100;0;20;0;0;0,9;0\nGas;0;80;0;45;0;0;0,4;0\n"
    )
    table = run("--units", tmp_path / "units.csv", "--demand", 120, "--budget", 200)
    assert table["Old coal"][:2] == pytest.approx([100, 40], abs=0.1)
    assert list(table["total output"]) == [120] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--case", "1", "--demand", "9"], "demand: got 9.0; expected .* 0.3 to 4.9"),
        (["--units", FOLDER / "kron.csv", "--demand", "1"], "units: kron.csv.*min"),
        (["--case", "3", "--copies", "2"], "losses: kron.csv does not fit 12 units"),
    ],
)
def test_bad_input_is_named(run, arguments, message):
    with pytest.raises(SystemExit, match=message):
        run(*arguments)


@pytest.mark.parametrize(
    "typos",
    [
        {"exponent": "exponnent"},
        {"emission_exponent": "k"},
        {"_factor": "_fac", "_exponent": "_exp"},
    ],
)
def test_a_misspelt_column_is_not_taken_for_an_absent_one(run, tmp_path, typos):
    text = (FOLDER / "units.csv").read_text()
    for right, wrong in typos.items():
        text = text.replace(right, wrong)
    (tmp_path / "units.csv").write_text(text)
    with pytest.raises(SystemExit, match="has no column 'emission_"):
        run("--units", tmp_path / "units.csv", "--demand", 2)


def test_the_loss_coefficients_may_have_a_title(example, tmp_path):
    titled = tmp_path / "kron.csv"
    titled.write_text("Loss coefficients, IEEE 30,,,,\n\n" + (FOLDER / "kron.csv").read_text())
    balances = (example.with_kron_losses(2.8, path, 6) for path in (titled, FOLDER / "kron.csv"))
    first, second = (balance(np.full((1, 5), 0.5))[0] for balance in balances)
    assert first == second
