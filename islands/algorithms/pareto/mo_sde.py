"""MO-SDE: synergetic differential evolution for several objectives (Ali 2011, chapter 4)."""

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.operators.differential import binomial, opposites
from islands.algorithms.operators.selection import distinct_others, winner_first
from islands.algorithms.parameters import Count, Positive, Rate
from islands.algorithms.pareto.base import FrontEvolution, Repair, repaired
from islands.algorithms.pareto.dominance import dominates
from islands.model.arrays import Floats, Ints


class MoSde(FrontEvolution):
    """DE from an opposition start, whose base vector wins a tournament by dominance."""

    name = "mo-sde"
    source = "Ali 2011"

    scale: Positive = 0.5
    crossover: Rate = 0.3
    batch: Count | None = None
    repair: Repair = "clip"

    def start(self) -> Step:
        self.members = self.members[:0]
        drawn = yield from self.random_members(self.population)
        self.admit(drawn + (yield opposites(drawn.x)))

    def generation(self) -> Step:
        size, batch = len(self.members), self.batch or len(self.members)
        auxiliary = self.members[:0]
        for first in range(0, size, batch):
            targets = np.arange(first, min(first + batch, size))
            trials = yield self.breed(targets)
            # A trial that dominates its target is a donor for the rest of the generation.
            keys = self.ordering.front_keys(self.members + trials)
            won = dominates(keys, size + np.arange(len(targets)), targets)
            self.members[targets[won]], trials[won] = trials[won], self.members[targets[won]]
            auxiliary += trials
        self.admit(auxiliary)

    def breed(self, targets: Ints) -> Floats:
        rng, x, size = self.rng, self.members.x, len(self.members)
        keys = self.ordering.front_keys(self.members)
        picks = distinct_others(rng, targets, size, size, size)
        winners, columns = np.zeros_like(targets), np.arange(len(targets))
        for rival in (1, 2):
            winners[dominates(keys, picks[rival], picks[winners, columns])] = rival
        base, plus, minus = x[winner_first(picks, winners)]
        mutants = base + self.scale * (plus - minus)
        return repaired(rng, binomial(rng, x[targets], mutants, self.crossover), self.repair)
