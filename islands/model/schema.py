"""The base of the job schema: strict models whose errors read as plain sentences."""

import contextlib
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from islands.model.errors import JobError, bad_value, brief, unknown_name


def plain(value: Any) -> Any:
    """NumPy scalars and arrays as Python's own types."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value


def unquoted(value: Any) -> Any:
    """As `plain`, and a number in quotation marks as that number."""
    if isinstance(value := plain(value), str):
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                return kind(value)
    return value


def _not_boolean(value: Any) -> Any:
    value = unquoted(value)
    if isinstance(value, bool):
        raise ValueError("a number, not true or false")
    return value


def as_list(value: Any) -> Any:
    """Lets a user write one item where a list is expected."""
    value = plain(value)
    return [plain(item) for item in value] if isinstance(value, list | tuple) else [value]


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Whole = Annotated[int, BeforeValidator(_not_boolean)]
Count = Annotated[Whole, Field(ge=1)]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
AnyCase = BeforeValidator(_word)

_INTERNAL_KEYS = ("function", "external", "implementation", "folder")


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, ser_json_inf_nan="constants")

    @classmethod
    def parse(cls, data: Any, where: str = "") -> Self:
        """Validate `data`, which stands at the field `where` of a job."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise explain(error, where) from None

    @classmethod
    def expand(cls, data: Any) -> Any:
        """Rewrite shorthand forms as a mapping of this model's fields."""
        return data

    @classmethod
    def accepted_keys(cls) -> list[str]:
        """The keys to suggest to a user."""
        return [key for key in cls.model_fields if key not in _INTERNAL_KEYS]

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        if isinstance(data, Mapping):
            tidy = {_word(key): value for key, value in data.items()}
            if len(tidy) < len(data):
                raise ValueError("each key once, whatever its letter case")
            data = tidy
        data = cls.expand(data)
        if not isinstance(data, Mapping):
            raise ValueError(f"a table with the keys {', '.join(cls.accepted_keys())}")
        if cls.model_config.get("extra") == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    raise _UnknownKeyError(key, cls.accepted_keys())
        # None means "not given", as for an omitted argument.
        return {key: value for key, value in data.items() if value is not None}


class _UnknownKeyError(ValueError):
    pass


def explain(error: ValidationError, where: str) -> JobError:
    """Pydantic's first complaint, as one sentence."""
    first = error.errors(include_url=False)[0]
    field = where
    for part in first["loc"]:
        field += f"[{part}]" if isinstance(part, int) else f".{part}"
    field = field.lstrip(".") or "job"
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, JobError):
        return cause
    if isinstance(cause, _UnknownKeyError):
        return unknown_name(field, "key", *cause.args)
    if isinstance(cause, ValueError):
        return bad_value(field, first["input"], str(cause))
    if first["type"] == "missing":
        return JobError(f"{field}: required, but not given")
    if first["type"] == "too_long":
        return bad_value(field, first["input"], f"at most {first['ctx']['max_length']:,} items")
    message = first["msg"]
    if message.startswith("Input should be "):
        return bad_value(field, first["input"], _expectation(message))
    return JobError(f"{field}: got {brief(first['input'])}; {message[0].lower()}{message[1:]}")


def _expectation(message: str) -> str:
    expected = message.removeprefix("Input should be ").replace("a valid integer", "a whole number")
    expected = expected.replace("a valid ", "a ").split(", unable")[0].split(", got")[0]
    return f"a number {expected}" if expected.startswith(("greater", "less")) else expected
