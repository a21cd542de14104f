"""Differential evolution, with the settings and the switches of Ali (2011), chapter 2."""

from typing import Literal

import numpy as np

from islands.algorithms.base import Evolution, Step
from islands.algorithms.operators.differential import binomial, opposites, rand_1, tournament_1
from islands.algorithms.operators.repair import redraw
from islands.algorithms.parameters import Count, Positive, Rate
from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population

Base = Literal["random", "tournament"]


class DifferentialEvolution(Evolution):
    """Each member faces a trial made from three others (DE/rand/1/bin)."""

    name = "de"
    source = "Storn and Price 1997"

    scale: Positive = 0.5
    crossover: Rate = 0.9
    batch: Count | None = None
    """Trials that are evaluated together; winners breed from the next batch on. Default: all."""
    base: Base = "random"
    """Which of the three members the difference of the other two is added to."""
    opposition: bool = False
    """Start from the best of the random points and their mirror images."""
    jumping: Rate = 0.0
    """The chance that mirror images compete again after a generation."""

    def start(self) -> Step:
        yield from super().start()
        if self.opposition:
            self.admit((yield opposites(self.members.x)))

    def generation(self) -> Step:
        size = len(self.members)
        batch = self.batch or size
        for first in range(0, size, batch):
            targets = np.arange(first, min(first + batch, size))
            parents = self.members if batch >= size else self.members[targets]
            trials = yield redraw(self.rng, self.breed(targets, parents.x))
            won = ~self.ordering.better(parents, trials)
            self.members[targets[won]] = trials[won]
            self.learn(targets, won)
        if self.jumping and self.rng.random() < self.jumping:
            self.admit((yield opposites(self.members.x, within_box=False)))

    def breed(self, targets: Ints, parents: Floats) -> Floats:
        return binomial(self.rng, parents, self.donors(targets), self.crossover)

    def donors(self, targets: Ints) -> Floats:
        if self.base == "random":
            return rand_1(self.rng, self.members.x, targets, self.scale)
        ranks = self.ordering.ranks(self.members)
        return tournament_1(self.rng, self.members.x, targets, self.scale, ranks)

    def learn(self, targets: Ints, won: Bools) -> None:
        """Update what a variant keeps for each member."""

    def admit(self, rivals: Population) -> None:
        """Keep the best of the members and the rivals. A member that stays keeps its place."""
        size = len(self.members)
        stays = self.ordering.ranks(self.members + rivals) < size
        slots = np.flatnonzero(~stays[:size])
        self.members[slots] = rivals[stays[size:]]
        self.replaced(slots)


class OppositionDe(DifferentialEvolution):
    """DE that starts from the best of random points and their mirror images."""

    name = "ode"
    source = "Rahnamayan et al. 2008; Ali 2011"

    opposition: bool = True


class TournamentDe(DifferentialEvolution):
    """DE whose base vector is the best of the three members drawn."""

    name = "derl"
    source = "Kaelo and Ali 2006; Ali 2011"

    base: Base = "tournament"


class SequentialDe(DifferentialEvolution):
    """DE on a single population, where a winning trial breeds at once."""

    name = "mde"
    source = "Babu and Angira 2006; Ali 2011"

    batch: Count | None = 1


class SynergeticDe(DifferentialEvolution):
    """DE with an opposition start, a tournament for the base, and winners that breed at once."""

    name = "synergetic-de"
    source = "Ali 2011"

    batch: Count | None = 1
    base: Base = "tournament"
    opposition: bool = True
