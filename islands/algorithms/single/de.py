"""Differential evolution, DE/rand/1/bin, with the settings of Ali (2011), section 2.7."""

import numpy as np

from islands.algorithms.base import Evolution, Step
from islands.algorithms.operators.differential import binomial, rand_1
from islands.algorithms.operators.repair import redraw
from islands.algorithms.parameters import Positive, Rate


class DifferentialEvolution(Evolution):
    """Each member faces a trial made from three others."""

    name = "de"
    source = "Storn and Price 1997"

    scale: Positive = 0.5
    crossover: Rate = 0.9

    def generation(self) -> Step:
        x = self.members.x
        donors = rand_1(self.rng, x, np.arange(len(x)), self.scale)
        trials = yield redraw(self.rng, binomial(self.rng, x, donors, self.crossover))
        won = ~self.ordering.better(self.members, trials)
        self.members[won] = trials[won]
