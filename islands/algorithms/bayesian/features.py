"""The scales of the variables on which an output may be simplest. The likelihood picks one."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from islands.model.arrays import Bools, Floats
from islands.model.space import Space

OFFSET = 1e-3  # of a range that starts at 0, such as an area's, so that it has a logarithm
LARGEST = 1e50  # of a variable's value; an unbounded one stays on the unit box's scale


class Numbers:
    """The free variables' values. It remembers its last answer, which every model asks for."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._points = self._numbers = np.empty((0, space.dimension))

    def __call__(self, points: Floats) -> Floats:
        if not np.array_equal(points, self._points):
            space, self._points = self.space, points.copy()
            self._numbers = space.to_numbers(space.to_coordinates(points))[:, space.free]
        return self._numbers


@dataclass(frozen=True, eq=False)
class OwnUnits:
    """The `chosen` variables as the simulator gets them, and the `logged` ones' logarithms."""

    numbers: Numbers
    chosen: Bools
    logged: Bools
    offsets: Floats | float = 0.0

    def __call__(self, points: Floats) -> Floats:
        features = np.where(self.chosen, self.numbers(points), points)
        return np.log(features + self.offsets, out=features, where=self.logged)


def feature_maps(space: Space) -> list[Callable[[Floats], Floats]]:
    """The unit box; the user's units, if those differ; and logarithms, which suit power laws."""
    probes = space.snap(np.outer([0, 0.25, 1], np.ones(space.dimension)))
    convert = Numbers(space)
    numbers = convert(probes)
    numeric = np.array([space.variables[index].choices is None for index in space.free])
    chosen = numeric & (np.abs(numbers).max(axis=0) < LARGEST)
    low, inner, high = np.where(chosen, numbers, probes)
    shares = (probes[1] - probes[0]) / (probes[2] - probes[0])
    maps: list[Callable[[Floats], Floats]] = [np.asarray]
    if not np.allclose(inner - low, shares * (high - low), rtol=1e-3, atol=0):
        maps.append(OwnUnits(convert, chosen, np.zeros_like(chosen)))
    if (positive := chosen & (low > 0)).any():
        maps.append(OwnUnits(convert, chosen, positive))
    if (from_zero := chosen & (low == 0) & (space.levels == 0)).any():
        maps.append(OwnUnits(convert, chosen, positive | from_zero, OFFSET * high * from_zero))
    return maps
