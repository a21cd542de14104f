"""A point that a job reports, with all that is known of it."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from islands.model.space import Space

Interval = tuple[float, float]


class Record:
    """Compares and serialises by plain values, since `x` may be an array."""

    def to_dict(self) -> dict[str, Any]:
        """Values that JSON can hold; a number that is not finite becomes None."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {item.name: _jsonable(getattr(self, item.name)) for item in fields if item.compare}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self.to_dict() == other.to_dict()


def _jsonable(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(eq=False, kw_only=True)
class ConstraintStatus(Record):
    """How one constrained value stands at a point."""

    name: str
    """That of the constraint, of its output or of its function; else `constraints[i]`."""
    value: float
    """The constrained value. Under noise, its mean."""
    low: float | None
    """The lower limit, if there is one."""
    high: float | None
    """The upper limit, if there is one."""
    tolerance: float | None
    """How far an equality may be missed; None for an inequality."""
    margin: float
    """The distance to the nearer limit, an equality's tolerance included. Negative if violated."""
    state: Literal["met", "active", "violated"]
    """An inequality is active if it is met with next to no margin, and so holds the point back."""


@dataclass(eq=False, kw_only=True)
class Point(Record):
    """What a result and each of its solutions have in common."""

    x: Any
    """The variables' values: an array or a dict, as the objective gets it."""
    fun: Any
    """The objective's value, a float; an array with several objectives."""
    feasible: bool
    """Whether every constraint is met."""
    interval: Any = None
    """95% (low, high) for a noisy mean, from fresh replications; a list of them for a front."""
    replications: int = 1
    """The evaluations that `fun` is the mean of."""
    violation: float = 0.0
    """The sum of the amounts by which constraints are missed."""
    outputs: dict[str, float] = field(default_factory=dict)
    """The named outputs that the job optimises or limits."""
    output_intervals: dict[str, Interval] = field(default_factory=dict)
    """Under noise, the 95% interval of each of `outputs`."""
    other_outputs: dict[str, Any] = field(default_factory=dict)
    """Every other named output, numbers and text. Under noise, a number is a mean."""
    other_output_intervals: dict[str, Interval] = field(default_factory=dict, repr=False)
    """Under noise, the 95% interval of each number in `other_outputs`."""
    constraints: list[ConstraintStatus] = field(default_factory=list, repr=False)
    """Each constrained value, with its name, limits, margin and state."""

    def variables(self) -> dict[str, Any]:
        """`x` by name. Unnamed variables are `x0`, `x1`, ..."""
        if self.x is None or isinstance(self.x, dict):
            return dict(self.x or {})
        return {f"x{index}": value for index, value in enumerate(self.x.tolist())}


@dataclass(eq=False, kw_only=True)
class Solution(Point):
    """One of the best points, of the optima, or of the front."""

    island: int | None
    """The index of the island that found it; None for a point that the user gave."""


def restore_point(data: dict[str, Any], space: Space) -> dict[str, Any]:
    """Undo `to_dict` for the fields of a point. The first release stored fewer of them."""
    x, others = data["x"], data.get("other_outputs", {})
    return {
        **data,
        "x": np.array(x, dtype=float if space.numeric else object) if isinstance(x, list) else x,
        "fun": restore_numbers(data["fun"]),
        "interval": restore_interval(data["interval"]),
        "violation": math.inf if data["violation"] is None else data["violation"],
        **{
            key: {name: tuple(pair) for name, pair in data.get(key, {}).items()}
            for key in ("output_intervals", "other_output_intervals")
        },
        "other_outputs": {name: math.nan if v is None else v for name, v in others.items()},
        "constraints": [
            ConstraintStatus(**item | {k: restore_numbers(item[k]) for k in ("value", "margin")})
            for item in data.get("constraints", ())
        ],
    }


def restore_numbers(stored: Any) -> Any:
    """A float or an array, with NaN for None."""
    if isinstance(stored, list):
        return np.array(stored, dtype=float)
    return math.nan if stored is None else stored


def restore_interval(stored: Any) -> Any:
    if stored is None:
        return None
    return [tuple(pair) for pair in stored] if isinstance(stored[0], list) else tuple(stored)
