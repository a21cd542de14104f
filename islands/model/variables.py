"""Variables as users declare them."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from islands.model.errors import bad_value
from islands.model.grid import Grid
from islands.model.labels import by_label
from islands.model.schema import AnyCase, Positive, Schema, plain, unquoted

MAX_VARIABLES = 10_000
MAX_EXACT_INTEGER = 2**53  # beyond it a float skips whole numbers
MAX_INTEGER = 2**63 - 1
MIN_RELATIVE_STEP = 1e-14  # below it floats cannot tell the values apart


@dataclass(frozen=True)
class Real:
    """A real variable.

    Parameters
    ----------
    low, high : float
        The bounds, both included. Either may be infinite if the job has an `x0`.
    log : bool, default False
        Give each decade equal attention. `low` must be above 0.
    step : float, optional
        Allow only `low`, `low + step`, ... up to `high`. Values arrive as they would be typed:
        0.3, not 0.30000000000000004.
    unit : str, optional
        Shown in reports.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None
    unit: str | None = dataclasses.field(default=None, kw_only=True)


@dataclass(frozen=True)
class Integer:
    """A whole number, which arrives as a Python `int`.

    Parameters
    ----------
    low, high : int
        The bounds, both included. They may lie anywhere in 64 bits, up to 2**53 apart.
    unit : str, optional
        Shown in reports.
    """

    low: int
    high: int
    unit: str | None = dataclasses.field(default=None, kw_only=True)


@dataclass(frozen=True)
class Choice:
    """One of several values.

    Parameters
    ----------
    choices : sequence
        Text, numbers, booleans or None, each once.
    ordered : bool, default False
        Neighbours in the list are alike, as in a list of sizes, so the search steps along it.
    unit : str, optional
        Shown in reports.
    """

    choices: Sequence[str | int | float | bool | None]
    ordered: bool = False
    unit: str | None = dataclasses.field(default=None, kw_only=True)


def _bound(value: Any) -> int | float:
    value = unquoted(value)
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not is_number or not (abs(value) < 1.7e308 or abs(value) == math.inf):
        raise ValueError("a number, finite or infinite")
    return value


def _choices(values: Any) -> list[Any]:
    if not isinstance(values := plain(values), list | tuple | range):
        raise ValueError("a list of values")
    choices = [plain(value) for value in values]
    for value in choices:
        if not isinstance(value, str | int | float | None) or value in (math.inf, -math.inf):
            raise ValueError("only text, finite numbers, booleans or None")
    if any(value != value for value in choices) or not choices:
        raise ValueError("at least one value, and no NaN")
    if len({repr(value) for value in choices}) < len(choices):
        raise ValueError("each value once")
    return choices


Bound = Annotated[int | float, BeforeValidator(_bound)]


class Variable(Schema):
    name: str | None = None
    type: Annotated[Literal["real", "integer", "choice"], AnyCase] = "real"
    low: Bound | None = None
    high: Bound | None = None
    log: bool = False
    step: Positive | None = Field(default=None, description="The gap between a real's values.")
    choices: Annotated[list[Any], BeforeValidator(_choices)] | None = None
    ordered: bool = Field(default=False, description="Neighbouring choices are alike.")
    unit: str | None = Field(default=None, description="Shown in reports, such as 'mm'.")

    @classmethod
    def expand(cls, data: Any) -> Any:
        data = plain(data)
        if isinstance(data, Real | Integer | Choice):
            return {"type": data.__class__.__name__.lower(), **dataclasses.asdict(data)}
        if isinstance(data, list | tuple) and len(data) == 2:
            low, high = data  # as in SciPy, None is no bound
            return {
                "low": -math.inf if low is None else low,
                "high": math.inf if high is None else high,
            }
        if not isinstance(data, Mapping):
            raise ValueError(
                "a (low, high) pair; a table with low and high, or with choices; "
                "or in Python a Real, an Integer or a Choice"
            )
        return {"type": "choice", **data} if data.get("choices") is not None else data

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if self.log and self.type != "real":
            raise ValueError("log only on a real variable")
        if self.step and (self.log or self.type != "real"):
            raise ValueError("step only on a real variable without log; or else ordered choices")
        if self.ordered and self.type != "choice":
            raise ValueError("ordered only with choices")
        return self

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.type == "choice":
            if self.choices is None or self.low is not None or self.high is not None:
                raise ValueError("choices, without low or high")
            return self
        if self.low is None or self.high is None or self.choices is not None:
            raise ValueError("a low and a high, or else choices")
        if self.low > self.high:
            raise ValueError("low at most high")
        if self.unbounded:
            if self.type != "real" or self.log or self.step or self.low == self.high:
                raise ValueError("a finite low and high, unless it is a real without log or step")
        elif not math.isfinite(float(self.high) - float(self.low)):
            raise ValueError("a range that a float can hold, or else infinite bounds")
        self._check_scale(self.low, self.high)
        if self.type == "integer":
            if self.levels < 1:
                raise ValueError("a range that holds a whole number")
            if self.levels > MAX_EXACT_INTEGER or max(-self.low, self.high) > MAX_INTEGER:
                raise ValueError("at most 2**53 whole numbers, each within 64 bits")
        return self

    def _check_scale(self, low: float, high: float) -> None:
        if self.step and self.step < MIN_RELATIVE_STEP * max(-low, high):
            raise ValueError(f"a step of at least {MIN_RELATIVE_STEP} times the bounds, or none")
        if self.grid and self.grid.size == 1 and low < high:
            raise ValueError("a step of at most high - low")
        if self.log and low <= 0:
            raise ValueError("low above 0 on a log scale")
        if self.log and low < high and math.log(low) == math.log(high):
            raise ValueError("a wider range on a log scale, or low equal to high")

    @property
    def unbounded(self) -> bool:
        return self.low == -math.inf or self.high == math.inf

    @property
    def grid(self) -> Grid | None:
        return None if self.step is None else Grid(*self.range, self.step)

    @property
    def range(self) -> tuple[int | float, int | float]:
        """The least and greatest value; for a choice, those of its index."""
        if self.choices is not None:
            return 0, len(self.choices) - 1
        assert self.low is not None and self.high is not None
        if self.type == "integer":
            return math.ceil(self.low), math.floor(self.high)
        return self.low, self.high

    @property
    def levels(self) -> int:
        """How many values an integer or a choice has; 0 for a real, even one with a step."""
        low, high = self.range
        return 0 if self.type == "real" else int(high - low) + 1


def parse_variables(data: Any, field: str) -> list[Variable]:
    """Read a list of variables, a mapping from names to them, or SciPy's `Bounds`."""
    if hasattr(data, "lb") and hasattr(data, "ub"):
        data = list(zip(plain(data.lb), plain(data.ub), strict=True))
    if not isinstance(data := plain(data), tuple):  # a named tuple of pairs makes x an array
        data = by_label(data) or data
    if not isinstance(data, Mapping | list | tuple) or not 1 <= len(data) <= MAX_VARIABLES:
        expected = f"a list of (low, high) pairs or a mapping by name, 1 to {MAX_VARIABLES:,} long"
        raise bad_value(field, data, expected)
    if isinstance(data, Mapping):
        variables = [
            Variable.parse(item, f"{field}.{name}").model_copy(update={"name": name})
            for name, item in data.items()
        ]
    else:
        variables = [Variable.parse(item, f"{field}[{index}]") for index, item in enumerate(data)]
    names = [variable.name for variable in variables]
    if isinstance(data, Mapping) or any(name is not None for name in names):
        if not all(isinstance(name, str) and name for name in names):
            raise bad_value(field, names, "a name, as text, for every variable")
        if len(set(names)) < len(names):
            raise bad_value(field, names, "each name once")
    return variables
