"""What a source of starting points yields, in the new job's terms."""

from dataclasses import dataclass

import numpy as np

from islands.model.arrays import Floats
from islands.model.variables import Variable

FIELD = "start_from"


@dataclass(frozen=True)
class Given:
    coordinates: Floats
    """NaN for a value that the job's variable cannot take."""
    measures: Floats
    """The objectives and limited outputs; NaN where unknown."""
    has_excess: bool = False
    """Whether the measures go on with the job's other constraints."""
    example: str = ""
    """A value that a variable cannot take, in words."""


def to_coordinates(variable: Variable, values: Floats, origin: int = 0) -> Floats:
    """A column of numbers, counted from `origin`, as coordinates; NaN outside the variable."""
    low, high = variable.range
    if variable.type == "real":
        values = variable.grid.match(values + origin) if variable.grid else values + origin
        return np.where((values >= low) & (values <= high), values, np.nan)
    steps = values + (origin - low)  # the two are exact integers, which floats may not be
    return np.where(
        (steps >= 0) & (steps <= high - low) & (steps == np.round(steps)), steps, np.nan
    )
