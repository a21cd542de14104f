"""The resampling settings of a noisy job."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from islands.model.errors import bad_value
from islands.model.schema import AnyCase, Count, Schema, Whole

Method = Literal["adaptive", "fixed", "ocba", "racing"]

DEFAULT_REPLICATIONS = {"adaptive": 2, "fixed": 5, "ocba": 5, "racing": 10}


class Noise(Schema):
    method: Annotated[Method, AnyCase] | None = Field(
        default=None, description="'fixed' if replications is given, and otherwise 'adaptive'."
    )
    replications: Annotated[Count, Field(le=1_000_000)] | None = Field(
        default=None,
        description="Evaluations of a point: exactly (fixed), on average (ocba) or at most.",
    )
    final_replications: Annotated[Whole, Field(ge=2)] | None = Field(
        default=None, description="Size of the fresh sample behind the reported value."
    )
    common_random_numbers: bool = Field(
        default=True, description="Whether points that are compared get the same seeds."
    )
    resample_survivors: bool = Field(
        default=True, description="Whether a population's members are evaluated again."
    )

    @classmethod
    def expand(cls, data: Any) -> Any:
        return {} if data is True else data

    @model_validator(mode="after")
    def _check_replications(self) -> Self:
        if self.method in ("ocba", "racing") and self.typical_replications < 3:
            expected = f"at least 3 for the method {self.method!r}"
            raise bad_value("noisy.replications", self.replications, expected)
        return self

    @property
    def chosen_method(self) -> Method:
        return self.method or ("adaptive" if self.replications is None else "fixed")

    @property
    def typical_replications(self) -> int:
        """What to plan on for the cost of a point."""
        default = DEFAULT_REPLICATIONS[self.chosen_method]
        if self.chosen_method == "adaptive":
            return min(default, self.replications or default)
        return self.replications or default
