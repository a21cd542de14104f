"""The map between the unit box, where algorithms search, and the user's variables.

A point has three forms. *Unit*: the free variables, each in [0, 1]. *Coordinates*: one float for
every variable, namely a real's value, an integer's distance from its lowest value, or a choice's
index; this is what workers get and run files keep. *x*: what the objective receives.
The map is linear, unless a variable has `log` or its range calls for a `Warp`.
"""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from islands.model.arrays import Floats, row_keys
from islands.model.errors import bad_value, unknown_name
from islands.model.schema import plain, unquoted
from islands.model.variables import MAX_EXACT_INTEGER, Variable
from islands.model.warp import Warp, choose_prior


class Space:
    """It never changes, so everything that serves a job shares one."""

    def __init__(
        self, variables: Sequence[Variable], integrality: Sequence[bool] = (), x0: Any = None
    ) -> None:
        self.named = variables[0].name is not None
        # As in SciPy, `integrality` keeps x an array of floats; Integer and Choice need objects.
        self.numeric = not self.named and all(variable.type == "real" for variable in variables)
        self.names = [variable.name or f"x{index}" for index, variable in enumerate(variables)]
        self.variables = self._with_integrality(variables, integrality)

        ranges = [(0, v.levels - 1) if v.levels else v.range for v in self.variables]
        self._low, self._high = np.array(ranges, dtype=float).T.copy()
        self._offsets = np.array([v.range[0] if v.levels else 0 for v in self.variables], float)
        self.free = np.flatnonzero(self._high > self._low)
        start = None if x0 is None else self.from_x(x0, "x0")
        self.dimension = len(self.free)
        free = [self.variables[index] for index in self.free]

        self._grids = {column: grid for column, v in enumerate(free) if (grid := v.grid)}
        self.levels = np.array([variable.levels for variable in free], dtype=float)
        """Per free variable: how many values it has, or 0 if it is continuous."""
        self.levels[list(self._grids)] = [grid.size for grid in self._grids.values()]
        self.steps = (self.levels > 0) / np.maximum(self.levels, 1)
        """Per free variable: the width of one value in the unit box, or 0 if continuous."""
        self.unordered = np.array([v.type == "choice" and not v.ordered for v in free], dtype=bool)
        """Per free variable: whether it is a choice whose neighbours mean nothing."""
        self._stepped = np.flatnonzero(self.levels)
        self._logged = np.flatnonzero([variable.log for variable in free])
        self._floor, self._ceiling = self._low[self.free], self._high[self.free]
        self._start, stop = self._floor.copy(), self._ceiling.copy()
        self._warped, self._warp = self._choose_warp(start)
        self._start[self._warped], stop[self._warped] = 0, 1  # the warp comes after the linear map
        self._start[list(self._grids)] = 0  # and so does the look-up of a grid's value
        self._start[self._logged] = np.log(self._start[self._logged])
        stop[self._logged] = np.log(stop[self._logged])
        lengths = np.where(self.levels > 0, self.levels, stop - self._start)
        self._may_stray = bool(len(self._logged) or (self._start + lengths > self._ceiling).any())
        self._stretch, self._shift = _scalar_if_equal(lengths), _scalar_if_equal(self._start)
        self.spans = lengths * [variable.step or 1 for variable in free]
        """Per free variable: the length of the unit interval in the user's units, or their log.
        Under a warp, as it is at the warp's centre."""
        if self._warp is not None:
            self.spans[self._warped] = self._warp.slopes
        self._any_offset = bool(self._offsets.any())
        self._pinned: dict[bytes, Floats] = {}
        self._anchor: tuple[Floats, Floats] | None = None
        if start is not None:  # each of its values survives the unit box without a rounding error
            self._anchor = self.to_unit(start[None])[0], start[self.free]

    def _choose_warp(self, x0: Floats | None) -> tuple[list[int], Warp | None]:
        """The free variables that are warped, and their warp."""
        priors = {}
        for column, index in enumerate(self.free.tolist()):
            if not self.levels[column] and not self.variables[index].log:
                low, high = map(float, self.variables[index].range)
                if prior := choose_prior(low, high, None if x0 is None else float(x0[index])):
                    priors[column] = prior
        return list(priors), Warp(list(priors.values())) if priors else None

    def _with_integrality(
        self, variables: Sequence[Variable], integrality: Sequence[bool]
    ) -> list[Variable]:
        converted = list(variables)
        if not integrality:
            return converted
        if len(integrality) not in (1, len(variables)):
            raise bad_value("integrality", integrality, f"{len(variables)} booleans")
        for index in np.flatnonzero(np.broadcast_to(integrality, len(variables))).tolist():
            where = f"integrality[{index}] (variable {self.names[index]})"
            declared = variables[index].model_dump(exclude_defaults=True)
            converted[index] = Variable.parse({**declared, "type": "integer"}, where)
            if self.numeric and max(map(abs, converted[index].range)) > MAX_EXACT_INTEGER:
                raise bad_value(where, declared, "bounds within 2**53, or else an islands.Integer")
        return converted

    @property
    def discrete(self) -> bool:
        return len(self._stepped) == self.dimension

    @property
    def size(self) -> int:
        """How many points a discrete space holds."""
        return math.prod(int(levels) for levels in self.levels)

    def pinned(self, coordinates: Floats) -> "Space":
        """A copy in which these points survive the unit box without a rounding error."""
        space = copy.copy(self)
        if len(coordinates) and not self.discrete:
            keys = row_keys(self.to_unit(coordinates))
            space._pinned = dict(zip(keys, coordinates[:, self.free], strict=True))
        return space

    def to_coordinates(self, unit: Floats) -> Floats:
        values = unit * self._stretch
        values += self._shift
        if len(self._logged):
            values[:, self._logged] = np.exp(values[:, self._logged])
        if len(self._stepped):
            values[:, self._stepped] = np.floor(values[:, self._stepped])
        for column, grid in self._grids.items():
            values[:, column] = grid.values(np.minimum(values[:, column], grid.size - 1))
        if self._warp is not None:
            values[:, self._warped] = self._warp.to_values(values[:, self._warped])
        if self._may_stray:
            np.clip(values, self._floor, self._ceiling, out=values)
        if self._anchor is not None:
            values = np.where(unit == self._anchor[0], self._anchor[1], values)
        for row, key in enumerate(row_keys(unit) if self._pinned else ()):
            if key in self._pinned:
                values[row] = self._pinned[key]
        if self.dimension == len(self.variables):
            return values
        coordinates = np.tile(self._low, (len(unit), 1))
        coordinates[:, self.free] = values
        return coordinates

    def to_unit(self, coordinates: Floats) -> Floats:
        values = coordinates[:, self.free]
        values[:, self._logged] = np.log(values[:, self._logged])
        for column, grid in self._grids.items():
            values[:, column] = grid.indices(values[:, column])
        if self._warp is not None:
            values[:, self._warped] = self._warp.to_unit(values[:, self._warped])
        values[:, self._stepped] += 0.5
        return np.clip((values - self._start) / self._stretch, 0.0, 1.0)

    def snap(self, unit: Floats) -> Floats:
        """Move discrete variables to the middle of their cell, so that equal points look equal."""
        if not len(self._stepped):
            return unit
        levels = self.levels[self._stepped]
        snapped = unit.copy()
        cells = np.minimum(np.floor(unit[:, self._stepped] * levels), levels - 1)
        snapped[:, self._stepped] = (cells + 0.5) / levels
        return snapped

    def to_numbers(self, coordinates: Floats) -> Floats:
        """A fresh matrix of the variables' values; a choice stays its index."""
        return coordinates + self._offsets if self._any_offset else coordinates.copy()

    def to_values(self, point: Floats) -> list[Any]:
        """One point as Python floats, exact ints and choices."""
        values = point.tolist()
        for index, variable in enumerate(self.variables):
            if variable.choices is not None:
                values[index] = variable.choices[int(values[index])]
            elif variable.type == "integer":
                values[index] = variable.range[0] + int(values[index])
        return list(values)

    def to_x(self, point: Floats) -> Any:
        if self.numeric:
            return self.to_numbers(point)
        values = self.to_values(point)
        if self.named:
            return dict(zip(self.names, values, strict=True))
        return np.array(values, dtype=object)

    def to_batch(self, coordinates: Floats) -> Any:
        """What a vectorised function receives: a row a point, or a column a name."""
        if self.numeric:
            return self.to_numbers(coordinates)
        columns = []
        for variable, column in zip(self.variables, coordinates.T, strict=True):
            if variable.choices is not None:
                columns.append(np.array(variable.choices, dtype=object)[column.astype(np.int64)])
            elif variable.type == "integer":
                columns.append(column.astype(np.int64) + variable.range[0])
            else:
                columns.append(column.copy())
        if self.named:
            return dict(zip(self.names, columns, strict=True))
        return np.column_stack([column.astype(object) for column in columns])

    def from_x(self, x: Any, field: str) -> Floats:
        """The coordinates of a point that a user gave, checked against the bounds."""
        x = plain(x)
        if isinstance(x, Mapping):
            for name in x:
                if name not in self.names:
                    raise unknown_name(field, "variable", name, self.names)
            if missing := [name for name in self.names if name not in x]:
                raise bad_value(field, x, f"a value for {missing[0]!r} too")
            x = [x[name] for name in self.names]
        if not isinstance(x, list | tuple) or len(x) != len(self.names):
            raise bad_value(field, x, f"{len(self.names)} values, one for each variable")
        places = [f".{name}" if self.named else f"[{i}]" for i, name in enumerate(self.names)]
        return np.array(
            [
                _coordinate(variable, plain(value), field + place)
                for variable, value, place in zip(self.variables, x, places, strict=True)
            ]
        )


def _scalar_if_equal(values: Floats) -> Floats:
    """NumPy applies one number to a matrix several times faster than a short row."""
    return np.array(values[0]) if len(set(values.tolist())) == 1 else values


def _coordinate(variable: Variable, value: Any, field: str) -> float:
    if variable.choices is not None:
        # By spelling first, since 1, 1.0 and True are equal.
        spellings = [repr(choice) for choice in variable.choices]
        if repr(value) in spellings:
            return float(spellings.index(repr(value)))
        if value not in variable.choices:
            raise bad_value(field, value, f"one of {variable.choices}")
        return float(variable.choices.index(value))
    value, (low, high) = unquoted(value), variable.range
    if not isinstance(value, int | float) or not low <= value <= high or not abs(value) < 1.7e308:
        raise bad_value(field, value, f"a number within the bounds, from {low} to {high}")
    if grid := variable.grid:
        given = np.array([value], dtype=float)
        nearest = float(grid.values(grid.indices(given))[0])
        if np.isnan(grid.match(given)[0]):
            expected = f"{low} plus whole steps of {variable.step}, such as {nearest}"
            raise bad_value(field, value, expected)
        return nearest
    if variable.type == "real":
        return float(value)
    if value != int(value):
        raise bad_value(field, value, "a whole number")
    return float(int(value) - low)
