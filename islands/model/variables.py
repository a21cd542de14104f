"""Variables as users declare them."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from islands.model.errors import bad_value
from islands.model.schema import AnyCase, Schema, plain

MAX_VARIABLES = 10_000
MAX_EXACT_INTEGER = 2**53  # beyond it a float skips whole numbers
MAX_INTEGER = 2**63 - 1


@dataclass(frozen=True)
class Real:
    """A real variable in [low, high]. With `log`, each decade gets equal attention."""

    low: float
    high: float
    log: bool = False
    unit: str | None = dataclasses.field(default=None, kw_only=True)


@dataclass(frozen=True)
class Integer:
    """A whole number from `low` to `high`, both included."""

    low: int
    high: int
    unit: str | None = dataclasses.field(default=None, kw_only=True)


@dataclass(frozen=True)
class Choice:
    """One of several unordered values: text, numbers, booleans or None."""

    choices: Sequence[str | int | float | bool | None]
    unit: str | None = dataclasses.field(default=None, kw_only=True)


def _bound(value: Any) -> int | float:
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1.7e308:
        raise ValueError("a finite number")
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
    choices: Annotated[list[Any], BeforeValidator(_choices)] | None = None
    unit: str | None = Field(default=None, description="Shown in reports, such as 'mm'.")

    @classmethod
    def expand(cls, data: Any) -> Any:
        data = plain(data)
        if isinstance(data, Real | Integer | Choice):
            return {"type": data.__class__.__name__.lower(), **dataclasses.asdict(data)}
        if isinstance(data, list | tuple) and len(data) == 2:
            return {"low": data[0], "high": data[1]}
        if not isinstance(data, Mapping):
            raise ValueError(
                "a (low, high) pair; a table with low and high, or with choices; "
                "or in Python a Real, an Integer or a Choice"
            )
        return {"type": "choice", **data} if data.get("choices") is not None else data

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.log and self.type != "real":
            raise ValueError("log only on a real variable")
        if self.type == "choice":
            if self.choices is None or self.low is not None or self.high is not None:
                raise ValueError("choices, without low or high")
            return self
        if self.low is None or self.high is None or self.choices is not None:
            raise ValueError("a finite low and high, or else choices")
        if self.low > self.high:
            raise ValueError("low at most high")
        if not math.isfinite(float(self.high) - float(self.low)):
            raise ValueError("a range that a float can hold")
        if self.log and self.low <= 0:
            raise ValueError("low above 0 on a log scale")
        if self.log and self.low < self.high and math.log(self.low) == math.log(self.high):
            raise ValueError("a wider range on a log scale, or low equal to high")
        if self.type == "integer":
            if self.levels < 1:
                raise ValueError("a range that holds a whole number")
            if self.levels > MAX_EXACT_INTEGER or max(-self.low, self.high) > MAX_INTEGER:
                raise ValueError("at most 2**53 whole numbers, each within 64 bits")
        return self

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
        """How many values a discrete variable has; 0 for a real one."""
        low, high = self.range
        return 0 if self.type == "real" else int(high - low) + 1


def parse_variables(data: Any, field: str) -> list[Variable]:
    """Read a list of variables, a mapping from names to them, or SciPy's `Bounds`."""
    if hasattr(data, "lb") and hasattr(data, "ub"):
        data = list(zip(plain(data.lb), plain(data.ub), strict=True))
    data = plain(data)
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
