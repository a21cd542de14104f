"""Mixed-strategy DE (Ali 2011, section 2.3)."""

from typing import Literal

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.operators.differential import add_difference
from islands.algorithms.parameters import Rate
from islands.algorithms.single.de import DifferentialEvolution
from islands.model.arrays import Bools, Floats, Ints
from islands.surrogates.quadratic import parabola_vertices

UNDECIDED = 0.5  # the weight at which a member favours neither mutation


class MixedStrategyDe(DifferentialEvolution):
    """DE where each member learns to choose between a difference and a parabola's vertex."""

    name = "msde"
    source = "Ali 2011"

    crossover: Rate = 0.33
    learning_rate: Rate = 0.33
    choice: Literal["larger", "random"] = "larger"
    """Take the strategy with the larger weight, or draw one by the weights."""

    def start(self) -> Step:
        self.weights = np.full(self.population, UNDECIDED)
        """Of the difference; the vertex has the rest."""
        self.interpolated = np.zeros(self.population, dtype=bool)
        yield from super().start()

    def donors(self, x: Floats, targets: slice, picks: Ints) -> Floats:
        best = self.ordering.order(self.members)[0]
        trios = np.where(picks == best, picks[0], picks)
        trios[0] = best
        values = self.members.value[trios]
        vertices = parabola_vertices(x[trios], values)  # (2.3)
        vertices = np.where(np.isfinite(vertices), vertices, add_difference(x, trios, self.scale))

        bar = UNDECIDED if self.choice == "larger" else self.rng.random(len(vertices))
        interpolated = (self.weights[targets] <= bar) & np.isfinite(values).all(axis=0)
        self.interpolated[targets] = interpolated
        return np.where(interpolated[:, None], vertices, super().donors(x, targets, picks))

    def learn(self, targets: slice, won: Bools) -> None:
        # (2.4), but one weight gains just what the other loses: as printed, they drift from 1.
        for_difference = won != self.interpolated[targets]
        self.weights[targets] += self.learning_rate * (for_difference - self.weights[targets])

    def replaced(self, slots: Ints) -> None:
        self.weights[slots] = UNDECIDED
