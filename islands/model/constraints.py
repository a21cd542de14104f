"""Constraints as users declare them, and their reduction to `excess <= 0`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator
from pydantic.json_schema import SkipJsonSchema

from islands.model.arrays import Bools, Floats
from islands.model.errors import bad_value
from islands.model.objective import Function
from islands.model.schema import Number, Schema, as_list, plain

Limits = Annotated[list[float], BeforeValidator(as_list), Field(min_length=1)]
_SOURCES = ("output", "coefficients", "python", "function", "builtin")


class Constraint(Schema):
    """`low <= value <= high`; an equality where the two agree."""

    name: str | None = Field(default=None, description="What results and reports call it.")
    output: str | None = Field(default=None, description="A named output of the objective.")
    coefficients: list[list[Number]] | None = Field(
        default=None, description="The rows of A in A @ x."
    )
    python: str | None = Field(default=None, description="'file.py:function' of x.")
    function: Function = None
    builtin: SkipJsonSchema[str | None] = None
    low: Limits = [-math.inf]
    high: Limits = [math.inf]
    keep_feasible: bool = Field(
        default=False, description="The objective never sees a point that breaks it."
    )

    @classmethod
    def expand(cls, data: Any) -> Any:
        if hasattr(data, "lb") and hasattr(data, "ub"):
            return _from_scipy(data)
        if not isinstance(data, Mapping):
            raise ValueError(
                "a LinearConstraint, a NonlinearConstraint, or a limit such as "
                '{"output": "mass", "high": 5}'
            )
        rows = plain(data.get("coefficients"))
        if isinstance(rows, list) and rows and not isinstance(rows[0], list | tuple):
            return {**data, "coefficients": [rows]}
        return data

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if sum(getattr(self, source) is not None for source in _SOURCES) != 1:
            raise ValueError("exactly one of output, coefficients and python")
        if self.keep_feasible and self.output is not None:
            raise ValueError("keep_feasible only on a constraint of x, which needs no evaluation")
        sizes = {len(self.low), len(self.high)} - {1}
        rows = 1 if self.output is not None else len(self.coefficients or ())
        if len(sizes) > 1 or (rows and sizes - {rows}):
            raise ValueError("one low and one high, or one for each constrained value")
        low, high = np.broadcast_arrays(self.low, self.high)
        if not ((low <= high) & (low < math.inf) & (high > -math.inf)).all():
            raise ValueError("low at most high")
        if not np.isfinite([low, high]).any():
            raise ValueError("a finite low or high")
        return self

    def excess(self, values: Floats, tolerance: float) -> Floats:
        """By how much each row passes each finite limit. An equality is a narrow band."""
        low, high = (np.broadcast_to(limit, values.shape[1]) for limit in (self.low, self.high))
        slack = np.where(low == high, tolerance, 0.0)
        floored, capped = np.isfinite(low), np.isfinite(high)
        below = low[floored] - values[:, floored] - slack[floored]
        above = values[:, capped] - high[capped] - slack[capped]
        return np.hstack([below, above])

    def finite_limits(self, size: int) -> tuple[Floats, Bools]:
        """For each column of the excess of `size` values: its limit, and if it is an equality's."""
        low, high = (np.broadcast_to(limit, size) for limit in (self.low, self.high))
        limits = np.concatenate([low, high])
        return limits[np.isfinite(limits)], np.tile(low == high, 2)[np.isfinite(limits)]


def _from_scipy(constraint: Any) -> dict[str, Any]:
    limits = {"low": constraint.lb, "high": constraint.ub}
    if np.any(getattr(constraint, "keep_feasible", False)):
        limits["keep_feasible"] = True
    if hasattr(constraint, "A"):
        matrix = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
        return {"coefficients": np.atleast_2d(matrix).tolist(), **limits}
    return {"function": getattr(constraint, "fun", None), **limits}


def list_constraints(data: Any) -> Any:
    """Accept one constraint, a list, or a mapping from output names to their limits."""
    if not isinstance(data, Mapping):
        return as_list(data)
    if "fun" in data and "type" in data:
        raise bad_value("constraints", data, "a NonlinearConstraint in place of SciPy's dict form")
    if any(key in data for key in ("low", "high")):
        return [data]
    constraints = []
    for name, given in data.items():
        is_pair = isinstance(given, list | tuple) and len(given) == 2
        limits = {"low": given[0], "high": given[1]} if is_pair else given
        if not isinstance(limits, Mapping):
            raise bad_value(f"constraints.{name}", limits, "a (low, high) pair or a table of them")
        constraints.append({"output": name, **limits})
    return constraints
