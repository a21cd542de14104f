"""Differential evolution, with the settings and the switches of Ali (2011), chapter 2."""

from typing import Literal

import numpy as np

from islands.algorithms.base import Evolution, Step
from islands.algorithms.operators.differential import add_difference, crossing, opposites
from islands.algorithms.operators.repair import redraw
from islands.algorithms.operators.selection import distinct_others, winner_first
from islands.algorithms.parameters import Count, Positive, Rate
from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population

STOCK = 2**15  # coordinates whose random choices are drawn at once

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

    def setup(self) -> None:
        self.stock: list[tuple[Ints, Bools]] = []

    def start(self) -> Step:
        yield from super().start()
        if self.opposition:
            self.admit((yield opposites(self.members.x)))

    def generation(self) -> Step:
        members, batch = self.members, self.batch or self.population
        self.stock = self.stock or self.draw_ahead()
        picks, inherited = self.stock.pop()
        for first in range(0, self.population, batch):
            targets = slice(first, first + batch)
            parents = members if batch >= self.population else members[targets]
            points = self.breed(targets, picks[:, targets], inherited[targets])
            trials = yield redraw(self.rng, points)
            won = ~self.ordering.better(parents, trials)
            members.overwrite(won, trials, first)
            self.learn(targets, won)
        if self.jumping and self.rng.random() < self.jumping:
            self.admit((yield opposites(members.x, within_box=False)))

    def draw_ahead(self) -> list[tuple[Ints, Bools]]:
        """For several generations: each member's three others, and the coordinates that it keeps.

        At these sizes NumPy's cost lies in the number of calls.
        """
        size, dimension = self.population, self.dimension
        count = max(1, STOCK // (size * max(dimension, 16)))
        picks = distinct_others(self.rng, np.arange(count * size) % size, size, size, size)
        inherited = ~crossing(self.rng, (count * size, dimension), self.crossover)
        by_generation = picks.reshape(3, count, size).swapaxes(0, 1).copy()
        return list(zip(by_generation, inherited.reshape(count, size, dimension), strict=True))

    def breed(self, targets: slice, picks: Ints, inherited: Bools) -> Floats:
        x = np.ascontiguousarray(self.members.x)  # or each use of it would make a copy
        trials = self.donors(x, targets, picks)
        np.putmask(trials, inherited, x[targets])
        return trials

    def donors(self, x: Floats, targets: slice, picks: Ints) -> Floats:
        if self.base == "tournament":
            picks = winner_first(picks, self.ordering.ranks(self.members)[picks].argmin(axis=0))
        return add_difference(x, picks, self.scale)

    def learn(self, targets: slice, won: Bools) -> None:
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
