"""The ensemble of constraint handling methods, on multi-objective DE (Qu 2011, 5.2)."""

from typing import get_args

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.operators.differential import binomial
from islands.algorithms.ordering import Handling, create_ordering
from islands.algorithms.parameters import Count, Positive, Rate
from islands.algorithms.pareto.base import FrontEvolution, Repair, repaired
from islands.algorithms.pareto.breeding import draw_five, two_differences
from islands.model.arrays import Floats, Ints
from islands.model.population import Population


class Echm(FrontEvolution):
    """One population for each way of handling constraints; all share their offspring.

    Given one `constraint_handling` it is that population alone: a baseline, or one of three
    islands that exchange offspring.
    """

    name = "echm"
    source = "Qu 2011"

    constraint_handling: Handling | None = None  # type: ignore[assignment]
    offspring: Count = 50
    scale: Positive = 0.3
    crossover: Rate = 0.3
    repair: Repair = "clip"

    def setup(self) -> None:
        handlings = [self.constraint_handling] if self.constraint_handling else get_args(Handling)
        self.orderings = [create_ordering(handling) for handling in handlings]
        self.populations: list[Population] = []

    @property
    def batch_size(self) -> int:
        return self.offspring * len(self.orderings)

    def start(self) -> Step:
        count = len(self.orderings)
        drawn = yield from self.random_members(count * self.population)
        self.populations = [drawn[index::count] for index in range(count)]
        self.admit(drawn[:0])

    def generation(self) -> Step:
        self.admit((yield np.vstack([self.breed(members.x) for members in self.populations])))

    def breed(self, x: Floats) -> Floats:
        """Trials for the best members."""
        targets = x[np.arange(self.offspring) % len(x)]
        mutants = two_differences(x[draw_five(self.rng, len(x), self.offspring)], self.scale)
        return repaired(self.rng, binomial(self.rng, targets, mutants, self.crossover), self.repair)

    def admit(self, newcomers: Population) -> Ints:
        """A newcomer has survived if any population keeps it."""
        places = []
        for index, ordering in enumerate(self.orderings):
            pool = self.populations[index] + newcomers
            ordering.adapt(pool, self.progress)
            kept = self.survivors(pool, ordering)
            self.populations[index] = pool[kept]
            places.append(kept[kept >= self.population] - self.population)
        self.members = Population.join(self.populations)
        return len(self.members) + np.unique(np.concatenate(places))
