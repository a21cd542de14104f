"""What is optimised, in which direction, and by which algorithms."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, field_serializer
from pydantic.json_schema import SkipJsonSchema

from islands.model.callables import describe
from islands.model.errors import bad_value
from islands.model.schema import AnyCase, Schema, plain

MAX_OBJECTIVES = 50
SPELLINGS = {"min": "minimize", "minimise": "minimize", "max": "maximize", "maximise": "maximize"}

Direction = Annotated[
    Literal["minimize", "maximize"],
    BeforeValidator(lambda word: SPELLINGS.get(word, word) if isinstance(word, str) else word),
    AnyCase,
]


class Criterion(Schema):
    """One objective: an output's name, if it has one, and its direction, if not the job's."""

    name: str | None = None
    direction: Direction | None = None

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


def list_criteria(data: Any) -> Any:
    """Accept a count, a name, a list, or a mapping from names to directions."""
    data = plain(data)
    if isinstance(data, str):
        return [data]
    if isinstance(data, Mapping):
        return [{"name": name, "direction": direction} for name, direction in data.items()]
    if isinstance(data, list | tuple):
        return data
    if isinstance(data, bool) or not isinstance(data, int) or not 1 <= data <= MAX_OBJECTIVES:
        expected = f"a count from 1 to {MAX_OBJECTIVES}, or names of outputs with their directions"
        raise bad_value("objectives", data, expected)
    return [{}] * data


class AlgorithmSpec(Schema):
    """An algorithm's name; every other key is one of its parameters."""

    model_config = ConfigDict(extra="allow")

    name: Annotated[str, AnyCase]
    implementation: SkipJsonSchema[Any] = None
    """A user's own class, passed from Python in place of a name."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, str | type):
            data = {"name": data}
        if not isinstance(data, Mapping):
            raise ValueError('a name, or a table such as {"name": "de", "population": 20}')
        data = {key: plain(value) for key, value in data.items()}
        if isinstance(own := data.get("name"), type):
            return {**data, "name": getattr(own, "name", own.__name__), "implementation": own}
        return data

    @field_serializer("implementation")
    def _describe(self, implementation: Any) -> Any:
        return describe(implementation)

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})
