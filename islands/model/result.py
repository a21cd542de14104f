"""The answer to a job."""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np

from islands.model.columns import data_frame, solution_columns
from islands.model.space import Space

Interval = tuple[float, float]
Status = Literal["running", "finished", "stopped", "failed"]


class _Record:
    """Compares and serialises by plain values, since `x` may be an array."""

    def to_dict(self) -> dict[str, Any]:
        """Values that JSON can hold; a number that is not finite becomes None."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {item.name: _jsonable(getattr(self, item.name)) for item in fields if item.compare}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Record) and self.to_dict() == other.to_dict()


def _jsonable(value: Any) -> Any:
    if isinstance(value, _Record):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(eq=False, kw_only=True)
class _Point(_Record):
    x: Any
    """An array or a dict, as the objective gets it."""
    fun: Any
    """A float; an array with several objectives."""
    feasible: bool
    interval: Any = None
    """95% (low, high) for a noisy mean, from fresh replications; a list of them for a front."""
    replications: int = 1
    """The evaluations that `fun` is the mean of."""
    violation: float = 0.0
    outputs: dict[str, float] = field(default_factory=dict)
    """The named outputs that the job optimises or limits."""
    output_intervals: dict[str, Interval] = field(default_factory=dict)

    @staticmethod
    def _restore(data: dict[str, Any], space: Space) -> dict[str, Any]:
        x, fun, interval = data["x"], data["fun"], data["interval"]
        if isinstance(x, list):
            x = np.array(x, dtype=float if space.numeric else object)
        if interval is not None:
            several = isinstance(interval[0], list)
            interval = [tuple(pair) for pair in interval] if several else tuple(interval)
        return {
            **data,
            "x": x,
            "fun": np.array(fun) if isinstance(fun, list) else math.nan if fun is None else fun,
            "interval": interval,
            "violation": math.inf if data["violation"] is None else data["violation"],
            "output_intervals": {k: tuple(pair) for k, pair in data["output_intervals"].items()},
        }


@dataclass(eq=False, kw_only=True)
class Solution(_Point):
    island: int | None
    """The index of the island that found it; None for a point that the user gave."""


@dataclass(eq=False, kw_only=True)
class IslandSummary(_Record):
    algorithm: str
    nfev: int = 0
    share: float = 0.0
    """Its part of all the islands' evaluations."""
    best: float | None = None
    """The best feasible value that it saw itself, for one objective. Under noise, a lucky one."""
    gain: float = 0.0
    """The progress that budget sharing credited to it."""
    immigrants: int = 0
    accepted: int = 0
    """The immigrants that its algorithm took in."""


@dataclass(eq=False, kw_only=True)
class Result(_Point):
    """The fields shared with `scipy.optimize.OptimizeResult` mean the same here."""

    nfev: int
    success: bool
    message: str
    status: Status
    failures: int
    retries: int
    seed: int
    budget: int
    search_estimate: bool = False
    """True if a noisy `fun` comes from the samples that chose `x`, and so is likely too good."""
    indicators: dict[str, float] = field(default_factory=dict)
    """Measures of the solutions as a whole, such as a front's hypervolume."""
    solutions: list[Solution] = field(repr=False)
    islands: list[IslandSummary] = field(repr=False)

    def solutions_frame(self) -> Any:
        """A pandas DataFrame of the solutions, with the columns of `islands export`."""
        return data_frame([solution_columns(self.solutions)])

    @classmethod
    def from_dict(cls, data: dict[str, Any], space: Space, **extra: Any) -> Self:
        fields = cls._restore(data, space)
        fields["solutions"] = [Solution(**cls._restore(item, space)) for item in data["solutions"]]
        fields["islands"] = [IslandSummary(**item) for item in data["islands"]]
        return cls(**fields, **extra)
