"""CoDE, composite differential evolution (Wang, Cai and Zhang 2011)."""

from typing import Annotated

import numpy as np
from pydantic import Field

from islands.algorithms.operators.differential import binomial, current_to_rand, rand_1
from islands.algorithms.operators.repair import reflect
from islands.algorithms.operators.selection import distinct_others
from islands.algorithms.parameters import Size
from islands.algorithms.single.breeder import Breeder, LoneBreeder, survivors
from islands.model.arrays import Floats, Ints
from islands.model.population import Population

SETTINGS = np.array([(1.0, 0.1), (1.0, 0.9), (0.8, 0.2)])  # scale, crossover rate
STRATEGIES = 3
LEAST_GROUP = 6  # a parent and five others


class CodeBreeder(Breeder):
    def propose(self, group: Population, slots: Ints) -> Floats:
        rng, x, size = self.rng, group.x, len(group)
        targets = np.arange(size)
        chosen = rng.integers(len(SETTINGS), size=(STRATEGIES, size, 1))
        scales, rates = SETTINGS[chosen, 0], SETTINGS[chosen, 1]

        one_difference = rand_1(rng, x, targets, scales[0])
        a, b, c, d, e = x[distinct_others(rng, targets, *[size] * 5)]
        two_differences = a + rng.random((size, 1)) * (b - c) + scales[1] * (d - e)
        others = x[rng.integers(size, size=(3, size))]
        trials = [
            binomial(rng, x, one_difference, rates[0]),
            binomial(rng, x, two_differences, rates[1]),
            current_to_rand(x, others, rng.random((size, 1)), scales[2]),
        ]
        return reflect(np.vstack(trials))

    def select(self, group: Population, trials: Population) -> Population:
        size = len(group)
        strategies = self.ordering.ranks(trials).reshape(STRATEGIES, size).argmin(axis=0)
        best = trials[strategies * size + np.arange(size)]
        return survivors(group, best, ~self.ordering.better(group, best))


class Code(LoneBreeder):
    """DE where each member faces the best of three trials, each made in another way."""

    name = "code"
    source = "Wang, Cai and Zhang 2011"

    population: Annotated[Size, Field(ge=LEAST_GROUP)] = 30

    @property
    def batch_size(self) -> int:
        return STRATEGIES * self.population

    def create_breeder(self) -> Breeder:
        return CodeBreeder(self.rng, self.ordering)
