"""Evaluated points, as algorithms see them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from islands.model.arrays import Bools, Floats, row_type, stack, widen


class Layout:
    """Where each quantity lies in a population's table."""

    def __init__(self, dimension: int, objectives: int = 1, outputs: int = 0) -> None:
        measured = objectives + outputs
        self.x = slice(0, dimension)
        self.values = slice(dimension, dimension + objectives)
        self.outputs = slice(self.values.stop, dimension + measured)
        self.variance = slice(self.outputs.stop, self.outputs.stop + measured)
        self.violation, self.count, self.island = range(self.variance.stop, self.variance.stop + 3)
        self.width = self.island + 1
        self.constraints = slice(self.width, None)

    def __reduce__(self) -> tuple[Any, ...]:
        """Three numbers are quicker to pickle than five slices."""
        x, values, outputs = self.x.stop, self.values.stop, self.outputs.stop
        return Layout, (x, values - x, outputs - values)

    def empty(self) -> "Population":
        return Population(np.empty((0, self.width)), self)


class Population:
    """Points in the unit box with their scores, a row each.

    Every objective is minimised. A failed point has infinite values, violation and constraints;
    nothing here is ever NaN. All lies in one table, so that selecting rows is one operation.
    Indexing gives a copy; the properties are views.
    """

    __slots__ = ("_residuals", "layout", "table")

    def __init__(self, table: Floats, layout: Layout, residuals: Floats | None = None) -> None:
        self.table = table
        self.layout = layout
        # Apart from the table, whose open end belongs to the constraints.
        self._residuals = residuals

    def __reduce__(self) -> tuple[Any, ...]:
        """Faster than the default for slots; every message of an island holds several."""
        return Population, (self.table, self.layout, self._residuals)

    @property
    def x(self) -> Floats:
        return self.table[:, self.layout.x]

    @property
    def value(self) -> Floats:
        """The first objective, shape (n,)."""
        return self.table[:, self.layout.values.start]

    @property
    def values(self) -> Floats:
        """All objectives, shape (n, m)."""
        return self.table[:, self.layout.values]

    @property
    def constraints(self) -> Floats:
        """Met where <= 0. It may have no columns until some evaluation has succeeded."""
        return self.table[:, self.layout.constraints]

    @property
    def has_constraints(self) -> bool:
        return self.table.shape[1] > self.layout.width

    @property
    def residuals(self) -> Floats:
        """Of a least-squares job. A row is infinite where they are not known, as for a failure."""
        return self.table[:, :0] if self._residuals is None else self._residuals

    @property
    def violation(self) -> Floats:
        """The sum of the constraints that are not met."""
        return self.table[:, self.layout.violation]

    @property
    def outputs(self) -> Floats:
        """The named outputs that carry limits, in the user's units."""
        return self.table[:, self.layout.outputs]

    @property
    def count(self) -> Floats:
        """The successful replications behind each row's means."""
        return self.table[:, self.layout.count]

    @property
    def variance(self) -> Floats:
        """Sample variance of the objectives, then of the outputs; 0 below two replications."""
        return self.table[:, self.layout.variance]

    @property
    def island(self) -> Floats:
        """The island that found each point; -1 for the coordinator."""
        return self.table[:, self.layout.island]

    @property
    def failed(self) -> Bools:
        return self.value == np.inf

    @property
    def feasible(self) -> Bools:
        return self.violation == 0

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: Any) -> "Population":
        residuals = None if self._residuals is None else _select(self._residuals, rows)
        return Population(_select(self.table, rows), self.layout, residuals)

    def __setitem__(self, rows: Any, other: "Population") -> None:
        self.table = _assign(self.table, rows, other.table)
        if self._residuals is not None or other._residuals is not None:
            self._residuals = _assign(self.residuals, rows, other.residuals)

    def overwrite(self, where: Bools, other: "Population", first: int = 0) -> None:
        """Of the rows from `first` on, replace each by the other's if `where` holds for it."""
        ours, theirs = self.table[first : first + len(where)], other.table
        alike = ours.shape == theirs.shape and ours.flags.c_contiguous and theirs.flags.c_contiguous
        if alike and self._residuals is None and other._residuals is None:
            row = row_type(ours.shape[1])  # as one item, a row moves several times faster
            np.putmask(ours.view(row), where, theirs.view(row))
        else:
            self[first + np.flatnonzero(where)] = other[where]

    def __add__(self, other: "Population") -> "Population":
        return Population.join([self, other])

    @staticmethod
    def join(parts: Sequence["Population"]) -> "Population":
        joined = Population(stack([part.table for part in parts], np.inf), parts[0].layout)
        if any(part._residuals is not None for part in parts):
            joined._residuals = stack([part.residuals for part in parts], np.inf)
        return joined

    def copy(self) -> "Population":
        residuals = None if self._residuals is None else self._residuals.copy()
        return Population(self.table.copy(), self.layout, residuals)

    def sorted(self) -> "Population":
        """Best first: feasible by value, then infeasible by violation, then failed."""
        return self[np.lexsort((self.value, self.violation))]

    def top(self, count: int) -> "Population":
        """`sorted()[:count]`, without sorting the rest where all are feasible."""
        if len(self) <= 4 * count or np.count_nonzero(self.violation):
            return self.sorted()[:count]
        values = self.value.copy()  # a column is slow to read, so only once
        limit = values.min() if count == 1 else np.partition(values, count - 1)[count - 1]
        return self[values <= limit].sorted()[:count]

    def update_violation(self) -> None:
        self.violation[:] = np.maximum(self.constraints, 0).sum(axis=1)
        self.violation[self.failed] = np.inf


def _select(table: Floats, rows: Any) -> Floats:
    if isinstance(rows, np.ndarray):  # these two are faster than NumPy's general indexing
        return table.compress(rows, axis=0) if rows.dtype == bool else table.take(rows, axis=0)
    if isinstance(rows, slice):
        return table[rows].copy()
    return table[[int(rows)] if isinstance(rows, int | np.integer) else rows]


def _assign(table: Floats, rows: Any, new: Floats) -> Floats:
    table = widen(table, new.shape[1], np.inf)
    table[rows] = widen(new, table.shape[1], np.inf)
    return table
