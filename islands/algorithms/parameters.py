"""Ranges for algorithms' parameters. The registry checks users' values against them."""

from typing import Annotated

from pydantic import Field

from islands.model.schema import Count, Number, Positive, Whole

__all__ = ["Count", "Positive", "Rate", "Size"]

Rate = Annotated[Number, Field(ge=0, le=1)]
Size = Annotated[Whole, Field(ge=4, le=1_000_000)]
"""Of a population."""
