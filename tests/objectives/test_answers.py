"""An answer that has labels is read by them."""

import collections
import dataclasses
import decimal
from types import SimpleNamespace

import attrs
import numpy as np
import pandas as pd
import pydantic
import pytest

import islands

GOALS = {"objectives": {"cost": "minimize", "speed": "maximize"}, "budget": 8, "seed": 1}
FIELDS = ["speed", "mass", "cost"]
RECORDS = {
    "series": lambda **outputs: pd.Series(outputs),
    "named tuple": collections.namedtuple("Answer", FIELDS),
    "dataclass": dataclasses.make_dataclass("Answer", FIELDS),
    "attrs": attrs.make_class("Answer", FIELDS),
    "pydantic": pydantic.create_model("Answer", **dict.fromkeys(FIELDS, (object, ...))),
    "namespace": SimpleNamespace,
    "data frame": lambda **outputs: pd.DataFrame({k: np.ravel(v) for k, v in outputs.items()}),
    "record array": lambda **outputs: np.rec.fromarrays(outputs.values(), names=FIELDS),
}


def solve(record, **options):
    def simulate(x):
        return record(speed=10 + x["a"], mass=x["a"] / 2, cost=x["a"])

    limit = {"mass": (None, 0.4)}
    return islands.minimize(simulate, {"a": (0, 1)}, constraints=limit, **GOALS, **options)


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("kind", RECORDS)
def test_a_record_gives_what_a_dict_gives(kind, vectorized):
    result = solve(RECORDS[kind], vectorized=vectorized)
    assert result == solve(dict) and result.failures == 0


def test_a_vectorised_function_may_give_a_record_for_each_point():
    def rows(**columns):
        return list(pd.DataFrame(columns).itertuples(index=False))

    assert solve(rows, vectorized=True) == solve(dict)


def test_tell_reads_by_name_too():
    with islands.Optimizer([(0, 1)], **{**GOALS, "budget": 1}) as optimizer:
        (trial,) = optimizer.ask(1)
        optimizer.tell(trial, pd.Series({"speed": 10, "cost": 1}))
        assert list(optimizer.result().solutions[0].fun) == [1, 10]


@pytest.mark.parametrize("answer", [pd.Series([1, 10]), pd.Series({"f1": 1, "f2": 10})])
def test_labels_that_name_no_objective_leave_the_order_to_decide(answer):
    assert list(islands.minimize(lambda x: answer, [(0, 1)], **GOALS).solutions[0].fun) == [1, 10]


@pytest.mark.parametrize("labels", [("speed", "price"), ("Speed", "Cost")])
def test_labels_that_almost_fit_are_refused(labels):
    result = islands.minimize(lambda x: pd.Series([10, 1], labels), [(0, 1)], **GOALS)
    assert result.failures == 8 and "expected 'cost'" in result.message


def test_a_vectorised_series_may_label_its_points():
    def simulate(x):
        return pd.Series(x[:, 0], [f"design {row}" for row in range(len(x))])

    assert islands.minimize(simulate, [(0, 1)], budget=8, vectorized=True).failures == 0


def test_outputs_of_any_type_are_recorded_and_a_nested_one_can_be_the_objective(tmp_path):
    answer = {
        "cost": {"total": np.float32(2), "tax": decimal.Decimal("0.5")},
        "peak": np.array(3.0),
        "one": np.array([4]),
        "series": np.zeros(1_000),
    }
    run = islands.minimize(
        lambda x: answer, [(0, 1)], budget=1, objectives="cost.total", store=tmp_path / "a.run"
    )
    expected = {"cost.total": 2, "cost.tax": 0.5, "peak": 3, "one": 4, "series": "1,000 values"}
    assert run.fun == 2 and next(run.evaluations()).outputs == expected
