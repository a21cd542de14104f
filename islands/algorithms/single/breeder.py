"""DE variants in a form that can have a population alone, or share one."""

from abc import ABC, abstractmethod

import numpy as np

from islands.algorithms.base import Evolution, Step
from islands.algorithms.ordering import Ordering
from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population


class Breeder(ABC):
    """Runs a generation on any group of members, and keeps what it learns for the next group."""

    def __init__(self, rng: np.random.Generator, ordering: Ordering) -> None:
        self.rng = rng
        self.ordering = ordering

    @abstractmethod
    def propose(self, group: Population, slots: Ints) -> Floats:
        """Trials for the group, whose members hold these `slots` of the population."""

    @abstractmethod
    def select(self, group: Population, trials: Population) -> Population:
        """The survivor in each member's place, given the scores of the last proposal."""

    def replaced(self, slots: Ints) -> None:  # noqa: B027 (optional)
        """Reset what is kept for each member, now that immigrants hold these places."""


def survivors(group: Population, trials: Population, won: Bools) -> Population:
    kept = group.copy()
    kept[won] = trials[won]
    return kept


class LoneBreeder(Evolution):
    """One breeder on the whole population."""

    @abstractmethod
    def create_breeder(self) -> Breeder: ...

    def start(self) -> Step:
        self.breeder = self.create_breeder()
        yield from super().start()

    def generation(self) -> Step:
        trials = yield self.breeder.propose(self.members, np.arange(len(self.members)))
        self.members = self.breeder.select(self.members, trials)

    def replaced(self, slots: Ints) -> None:
        self.breeder.replaced(slots)
