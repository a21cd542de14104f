"""DE whose parents are chosen by shared fitness, from Qu (2011), section 3.4.1."""

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.niching.crowding import Neighbours, NichingDe
from islands.algorithms.niching.neighbours import distances
from islands.algorithms.niching.species import by_radius
from islands.algorithms.operators.selection import distinct_others
from islands.algorithms.parameters import Positive
from islands.model.arrays import Ints
from islands.model.schema import Number


class SharingDe(NichingDe):
    """Crowding in an archive, from which points in crowded niches are less often parents."""

    name = "sharing-de"

    radius: Positive | None = None
    offset: Number = 0.0

    def start(self) -> Step:
        yield from super().start()
        self.members += yield self.rng.random((self.size, self.dimension))

    def generation(self) -> Step:
        parents = self.parents()
        self.crowd((yield self.trials(self.members.x[parents], self.others(parents))))

    def others(self, parents: Ints) -> Ints:
        return parents[distinct_others(self.rng, np.arange(self.size), *[self.size] * 3)]

    def parents(self) -> Ints:
        x, living = self.members.x, ~self.members.failed
        radius = self.radius or self.default_radius
        order = self.ordering.order(self.members)
        seeds = by_radius(x, order, radius)
        counts = np.ones(len(x))
        grouped = np.argsort(seeds, kind="stable")
        for niche in np.split(grouped, np.flatnonzero(np.diff(seeds[grouped])) + 1):
            if len(niche) > 1:
                shares = 1 - distances(x[niche], x[niche]) / radius  # (2-5-2)
                counts[niche] = shares.clip(0).sum(axis=1)
        counts[seeds] = 1

        fitness = -self.members.value - self.offset
        if living.any() and fitness.max() <= 0:  # dividing would reward the crowded
            fitness -= fitness[living].min()
        return np.lexsort((-fitness / counts, self.ordering.keys(self.members)[0]))[: self.size]


class Nshde(SharingDe):
    """Sharing DE whose trials are made from near neighbours."""

    name = "nshde"

    neighbours: Neighbours | None = None

    def others(self, parents: Ints) -> Ints:
        return self.near_others(parents, self.neighbours)
