"""What a built-in problem consists of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.model.errors import bad_value
from islands.model.goals import Direction

Box = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Problem:
    """A test function of many points, one a row.

    A row's result must not depend on the other rows, even by rounding, so avoid `@` and `np.dot`.
    """

    name: str
    function: Callable[[Floats], Floats]
    """Shape (n,), or (n, objectives)."""
    box: Callable[[int], Box]
    """The bounds, given the number of variables."""
    dimension: int
    min_dimension: int | None = None
    """None if the problem has one size only."""
    objectives: int = 1
    direction: Direction = "minimize"
    inequalities: Callable[[Floats], Floats] | None = None
    """Shape (n, k), met where <= 0."""
    equalities: Callable[[Floats], Floats] | None = None
    minimiser: Callable[[int], Floats] | None = None
    """Where the optimum lies, for problems that can be shifted."""
    disturbance: Callable[[Floats, np.random.Generator], Floats] | None = None
    """The problem's own noise: one point's values, disturbed."""

    def bounds(self, dimension: int, field: str = "objective.dimension") -> Box:
        if self.min_dimension is None and dimension != self.dimension:
            raise bad_value(field, dimension, f"{self.dimension} variables for {self.name}")
        if dimension < (self.min_dimension or 1):
            raise bad_value(field, dimension, f"at least {self.min_dimension} for {self.name}")
        return self.box(dimension)

    def offset(self, dimension: int, shift: int | None) -> Floats:
        """What to subtract from x to move the optimum to a seeded place in the box's inner 80%."""
        if shift is None:
            return np.zeros(dimension)
        if self.minimiser is None:
            raise bad_value("objective.shift", shift, f"none, as {self.name} cannot be shifted")
        low, high = np.transpose(self.bounds(dimension))
        place = np.random.default_rng(shift).uniform(0.1, 0.9, dimension)
        return low + place * (high - low) - self.minimiser(dimension)

    def evaluate(self, x: Floats, seeds: Ints, noise: float) -> Floats:
        values = np.array(self.function(x), dtype=float).reshape(len(x), self.objectives)
        if noise or self.disturbance is not None:
            for row, seed in enumerate(seeds.tolist()):
                # The point enters the stream too, so that a shared seed cancels no noise.
                rng = np.random.default_rng([seed, *x[row].view(np.uint64).tolist()])
                if self.disturbance is not None:
                    values[row] = self.disturbance(values[row], rng)
                values[row] += noise * rng.standard_normal(self.objectives)
        return values


def cube(low: float, high: float) -> Callable[[int], Box]:
    return lambda dimension: [(low, high)] * dimension


def everywhere(value: float) -> Callable[[int], Floats]:
    return lambda dimension: np.full(dimension, value)
