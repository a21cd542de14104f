"""NSGA-II, with the real-coded settings of Deb et al. (2002)."""

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.operators.genetic import (
    binary_tournament,
    polynomial_mutation,
    simulated_binary,
)
from islands.algorithms.parameters import Positive, Rate
from islands.algorithms.pareto.base import FrontEvolution
from islands.model.arrays import new_rows


class Nsga2(FrontEvolution):
    """A genetic algorithm that keeps the best fronts, and of the last the least crowded points."""

    name = "nsga2"
    source = "Deb et al. 2002"

    crossover: Rate = 0.9
    crossover_index: Positive = 20.0
    mutation: Rate | None = None
    mutation_index: Positive = 20.0

    def generation(self) -> Step:
        rng, x = self.rng, self.members.x
        pairs = (len(x) + 1) // 2
        parents = x[binary_tournament(rng, np.arange(len(x)), 2 * pairs)]
        children = simulated_binary(
            rng, parents[:pairs], parents[pairs:], self.crossover_index, self.crossover
        )
        rate = min(0.5, 1 / self.dimension) if self.mutation is None else self.mutation
        children = polynomial_mutation(rng, children[: len(x)], self.mutation_index, rate)
        # An unchanged copy is not worth an evaluation, unless there is nothing else.
        fresh = new_rows(self.task.space.snap(children), self.task.space.snap(x))
        self.admit((yield children[fresh] if fresh.any() else children))
