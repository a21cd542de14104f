"""The settings for how islands exchange points."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from islands.model.schema import AnyCase, Count, Schema, Whole

Replacement = Literal["worst", "random", "nearest"]
Index = Annotated[Whole, Field(ge=0)]


class Migration(Schema):
    """Fields that are left out take the plan's values: see `archipelago.plan`."""

    topology: Annotated[Literal["ring", "full", "star", "random", "none"], AnyCase] | None = None
    edges: list[tuple[Index, Index]] | None = Field(
        default=None, description="(from, to) island pairs."
    )
    interval: Count | None = Field(default=None, description="Evaluations an island, an epoch.")
    size: Count | None = Field(default=None, description="Emigrants an island, an epoch.")
    emigrants: Annotated[Literal["best", "random", "offspring"], AnyCase] | None = None
    replace: Annotated[Replacement, AnyCase] | None = None
    lag: Annotated[Index, Field(le=100)] | None = Field(
        default=None, description="Epochs that an island may run ahead of the slowest."
    )

    @classmethod
    def expand(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            data = {"topology": "none" if data is False else data}
        if isinstance(data.get("topology"), list | tuple) and "edges" not in data:
            return {**data, "topology": None, "edges": data["topology"]}
        return data

    @model_validator(mode="after")
    def _check_edges(self) -> Self:
        if self.edges is not None and self.topology is not None:
            raise ValueError("a topology or edges, not both")
        if any(source == target for source, target in self.edges or ()):
            raise ValueError("edges between two different islands")
        return self
