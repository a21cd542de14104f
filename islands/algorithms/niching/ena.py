"""The ensemble of niching algorithms (Yu and Suganthan 2010), and its two kinds of member."""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from islands.algorithms.base import Step
from islands.algorithms.niching.base import Niching
from islands.algorithms.niching.neighbours import distances
from islands.algorithms.niching.species import by_radius
from islands.algorithms.operators.genetic import polynomial_mutation, simulated_binary
from islands.algorithms.parameters import Count, Positive, Rate
from islands.model.arrays import Floats
from islands.model.migration import Replacement
from islands.model.population import Population
from islands.model.schema import Whole

DISTRIBUTION_INDEX = 20  # of the real-coded operators, as in NSGA-II


class Genetic(Niching):
    source = "Yu and Suganthan 2010"

    coding: Literal["binary", "real"] = "binary"
    bits: Annotated[Whole, Field(ge=2, le=52)] | None = None

    def default_size(self) -> int:
        return min(max(16, self.budget // (25 if self.dimension <= 2 else 50)), 4_000)


class Member(Genetic):
    """Breeds a quarter of its size, and takes in children from anywhere."""

    mutation: Rate = 0.05

    @property
    def batch_size(self) -> int:
        return max(2, self.size // 4)

    @abstractmethod
    def absorb(self, children: Population) -> int: ...

    def generation(self) -> Step:
        self.absorb((yield self.breed()))

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        return self.absorb(immigrants) if len(self.members) else super().accept(immigrants, replace)

    def breed(self) -> Floats:
        """Pairs are drawn uniformly, and give two children each."""
        pairs = self.rng.integers(len(self.members), size=(2, self.batch_size // 2))
        mothers, fathers = self.members.x[pairs]
        if self.coding == "real":
            children = simulated_binary(self.rng, mothers, fathers, DISTRIBUTION_INDEX)
            return polynomial_mutation(self.rng, children, DISTRIBUTION_INDEX, 1 / self.dimension)
        bits = self.bits or (17 if self.dimension <= 2 else 14)
        weights, top = 1 << np.arange(bits)[::-1], 2**bits - 1
        numbers = np.rint(np.stack([mothers, fathers]) * top).astype(np.int64)
        genes = (numbers[..., None] & weights > 0).reshape(2, len(mothers), -1)
        cuts = self.rng.integers(1, genes.shape[2], size=(len(mothers), 1))
        genes = np.where(np.arange(genes.shape[2]) < cuts, genes, genes[::-1])
        genes ^= self.rng.random(genes.shape) < self.mutation
        return genes.reshape(-1, self.dimension, bits) @ weights / top


class RtsGa(Member):
    """A genetic algorithm in which a child competes with the nearest of a few random members."""

    name = "rts-ga"
    source = "Harik 1995"

    window: Count = 25

    def absorb(self, children: Population) -> int:
        count, size = len(children), len(self.members)
        places = self.rng.integers(size, size=(count, 1)) + np.arange(min(self.window, size))
        windows = self.rng.permutation(size)[places % size]
        closest = distances(children.x[:, None], self.members.x[windows])[:, 0].argmin(axis=1)
        return len(self.challenge(children, windows[np.arange(count), closest]))


class ClearingGa(Member):
    """A genetic algorithm in which only the best point within a radius survives."""

    name = "clearing-ga"
    source = "Petrowski 1996"

    mutation: Rate = 0.02
    radius: Positive | None = None

    def absorb(self, children: Population) -> int:
        pool, before = self.members + children, len(self.members)
        order = self.ordering.order(pool)
        seeds = by_radius(pool.x, order, self.radius or 0.01 * self.dimension)
        survivors = order[seeds[order] == order][: self.size // 2]
        self.members = pool[survivors]
        return int(np.count_nonzero(survivors >= before))

    def converged(self) -> bool:
        """Never: clearing may well leave one survivor, and mutation goes on from it."""
        return False


class Ena(Genetic):
    """Four genetic populations, each with its own niching rule, that share all their children."""

    name = "ena"

    def setup(self) -> None:
        super().setup()
        self.parts: list[Member] = [
            RtsGa(window=25),
            RtsGa(window=100),
            ClearingGa(radius=0.01 * self.dimension),
            ClearingGa(radius=0.05 * self.dimension),
        ]
        for part in self.parts:
            part.population, part.coding, part.bits = max(8, self.size // 4), self.coding, self.bits
            part.attach(self.task, self.rng, self.budget // 4)
            part.ordering = self.ordering
        self.size = sum(part.size for part in self.parts)

    @property
    def batch_size(self) -> int:
        return self.size // 4

    def converged(self) -> bool:
        return False

    def start(self) -> Step:
        yield from super().start()
        for index, part in enumerate(self.parts):
            part.members = self.members[index::4]
        self.gather()

    def generation(self) -> Step:
        self.scatter()
        self.share((yield np.vstack([part.breed() for part in self.parts])))

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        if not len(self.members):
            return super().accept(immigrants, replace)
        self.scatter()
        return self.share(immigrants)

    def share(self, children: Population) -> int:
        taken = max([part.absorb(children) for part in self.parts])
        self.gather()
        return taken

    def gather(self) -> None:
        self.members = Population.join([part.members for part in self.parts])

    def scatter(self) -> None:
        """Under noise the members' scores are renewed between steps."""
        ends = np.cumsum([len(part.members) for part in self.parts])
        for part, end in zip(self.parts, ends, strict=True):
            part.members = self.members[end - len(part.members) : end]
