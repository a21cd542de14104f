"""When a population has nothing more to find. No test depends on the objective's scale."""

import numpy as np

from islands.model.population import Population
from islands.model.space import Space

POINT_TOLERANCE = 1e-13  # of the box's side
VALUE_TOLERANCE = 1e-14  # of the values' size: a few rounding errors


def collapsed(members: Population, space: Space) -> bool:
    """Whether the members share one point, or have values that only rounding tells apart."""
    # Two members nearly always settle it, which keeps this cheap enough for every generation.
    cell, value = members.table.item, members.layout.values.start
    apart = not space.levels.item(0) and abs(cell(0, 0) - cell(-1, 0)) > POINT_TOLERANCE
    if apart and abs(cell(0, value) - cell(-1, value)) > VALUE_TOLERANCE * abs(cell(0, value)):
        return False
    return _same_point(members, space) or _same_value(members)


def _same_point(members: Population, space: Space) -> bool:
    x = space.snap(members.x)
    return bool(np.abs(x - x[0]).max() <= POINT_TOLERANCE)


def _same_value(members: Population) -> bool:
    if members.failed.any():
        return bool(members.failed.all())
    scores = np.column_stack([members.values, members.violation])
    return bool((np.abs(scores - scores[0]) <= VALUE_TOLERANCE * np.abs(scores[0])).all())
