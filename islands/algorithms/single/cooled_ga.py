"""The steady-state genetic algorithm of Koçkesen (2004), whose crossover narrows with time."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from islands.algorithms.base import Evolution, Step
from islands.algorithms.operators.selection import distinct_others
from islands.algorithms.parameters import Size
from islands.algorithms.task import Task
from islands.model.arrays import Floats, Ints
from islands.model.errors import bad_value
from islands.model.schema import AnyCase, Number, Whole, as_list
from islands.model.space import Space

COOLING: dict[str, Callable[[float], float]] = {
    "linear": lambda progress: 1 - progress,
    "concave": lambda progress: math.sqrt(1 - progress**2),
    "convex": lambda progress: 1 - math.sqrt(1 - (1 - progress) ** 2),
}


def _as_pairs(box: Any) -> Any:
    box = as_list(box)
    return box if box and isinstance(box[0], list | tuple) else [box]


Box = Annotated[list[tuple[Number, Number]], BeforeValidator(_as_pairs)]


def selection_odds(ranks: Floats, pressure: float) -> Floats:
    """Falling in a line from rank 1 to the last, which may be shared or fractional."""
    weights = pressure - 2 * (pressure - 1) * (ranks - 1) / ((ranks.max() - 1) or np.inf)
    return weights / weights.sum() if weights.any() else np.full(len(ranks), 1 / len(ranks))


class CooledGa(Evolution):
    """Children of a blend crossover replace the worst members; its reach cools to zero."""

    name = "cooled-ga"
    source = "Koçkesen 2004"

    population: Size = 30
    batch: Annotated[Whole, Field(ge=2, multiple_of=2)] = 2
    pressure: Annotated[Number, Field(ge=1, le=2)] = 1.2
    cooling: Annotated[Literal["linear", "concave", "convex"], AnyCase] = "linear"
    initial_box: Box | None = None
    """Where the first members lie: one (low, high) for all variables, or one for each."""

    def refusal(self, task: Task) -> str | None:
        self._corners(task.space)
        if 2 * self.batch > self.population:
            return f"its batch is {self.batch}; expected at most half its population"
        return None

    def _corners(self, space: Space) -> Floats:
        """Of the initial box, in the unit box. It does not apply to choices or fixed variables."""
        if self.initial_box is None:
            return np.outer([0.0, 1.0], np.ones(space.dimension))
        count, field = len(space.variables), "algorithm.initial_box"
        pairs = self.initial_box * (count if len(self.initial_box) == 1 else 1)
        if len(pairs) != count or any(low >= high for low, high in self.initial_box):
            expected = f"one (low, high) pair or {count} of them, with low below high"
            raise bad_value(field, self.initial_box, expected)
        corners = [
            space.to_values(space.to_coordinates(np.full((1, space.dimension), end))[0])
            for end in (0.0, 1.0)
        ]
        for variable in space.free[~space.unordered]:
            corners[0][variable], corners[1][variable] = pairs[variable]
        return space.to_unit(np.array([space.from_x(corner, field) for corner in corners]))

    @property
    def batch_size(self) -> int:
        return self.batch

    def start(self) -> Step:
        low, high = self._corners(self.task.space)
        known = self.take_starts(self.population)
        shape = self.population - len(known), self.dimension
        self.members = known + (yield self.rng.uniform(low, high, shape))
        # One reach serves all variables, so it is measured in sides of the initial box.
        self.reach = (high - low) * np.max(np.ptp(self.members.x, axis=0) / (high - low))

    def generation(self) -> Step:
        ranks = self.ranks()
        children, victims = self.children(ranks), self.victims(ranks)
        self.members[victims] = yield children

    def ranks(self) -> Floats:
        return self.ordering.ranks(self.members).astype(float) + 1

    def victims(self, ranks: Floats) -> Ints:
        return np.argsort(ranks)[-self.batch :]

    def children(self, ranks: Floats) -> Floats:
        x, odds = self.members.x, selection_odds(ranks, self.pressure)
        first = np.searchsorted(np.cumsum(odds[:-1]), self.rng.random(self.batch // 2))
        (second,) = distinct_others(self.rng, first, len(x))
        low, high = np.minimum(x[first], x[second]), np.maximum(x[first], x[second])
        spans = np.maximum(x.max(axis=0) - x.min(axis=0), np.finfo(float).tiny)
        extra = COOLING[self.cooling](self.progress) * self.reach * ((high - low) / spans)
        low, high = np.maximum(low - extra, 0), np.minimum(high + extra, 1)
        draws = self.rng.random((2, *low.shape))
        return np.minimum(low + draws * (high - low), 1).reshape(self.batch, self.dimension)
