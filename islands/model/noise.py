"""The resampling settings of a noisy job."""

from typing import Annotated, Any

from pydantic import Field

from islands.model.schema import Count, Schema, Whole


class Noise(Schema):
    replications: Count = Field(default=5, description="Evaluations of each point in the search.")
    final_replications: Annotated[Whole, Field(ge=2)] | None = Field(
        default=None, description="Size of the fresh sample behind the reported value."
    )

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {} if data is True else data
