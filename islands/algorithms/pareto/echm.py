"""The ensemble of constraint handling methods, on multi-objective DE (Qu 2011, 5.2)."""

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.operators.differential import binomial, two_differences
from islands.algorithms.operators.selection import five_donors
from islands.algorithms.ordering import Handling, create_ordering
from islands.algorithms.parameters import Count, Positive, Rate
from islands.algorithms.pareto.base import FrontEvolution, Repair, repaired
from islands.model.arrays import Floats, Ints
from islands.model.population import Population

# Scale and crossover. The thesis states the first pair for all, but its program gives each
# population of the ensemble its own, and only with those does it get past local fronts reliably.
ALONE = 0.3, 0.3
IN_ENSEMBLE: dict[Handling, tuple[float, float]] = {
    "feasibility": (0.1, 0.1),
    "epsilon": (0.5, 0.3),
    "penalty": (0.9, 0.5),
}


class Echm(FrontEvolution):
    """One population for each way of handling constraints; all share their offspring.

    Given one `constraint_handling` it is that population alone: a baseline, or one of three
    islands that exchange offspring.
    """

    name = "echm"
    source = "Qu 2011"

    constraint_handling: Handling | None = None  # type: ignore[assignment]
    offspring: Count = 50
    scale: Positive | None = None
    crossover: Rate | None = None
    repair: Repair = "clip"

    def setup(self) -> None:
        usual = {self.constraint_handling: ALONE} if self.constraint_handling else IN_ENSEMBLE
        self.orderings = [create_ordering(handling) for handling in usual]
        self.rates = [
            (self.scale or scale, crossover if self.crossover is None else self.crossover)
            for scale, crossover in usual.values()
        ]

    @property
    def batch_size(self) -> int:
        return self.offspring * len(self.orderings)

    @property
    def populations(self) -> list[Population]:
        """The members hold them one after another."""
        size = self.population
        return [self.members[first : first + size] for first in range(0, len(self.members), size)]

    def start(self) -> Step:
        self.members = yield from self.random_members(len(self.orderings) * self.population)
        self.admit(self.members[:0])

    def generation(self) -> Step:
        families = zip(self.populations, self.rates, strict=True)
        trials = yield np.vstack([self.breed(members.x, *rates) for members, rates in families])
        self.admit(trials)

    def breed(self, x: Floats, scale: float, crossover: float) -> Floats:
        """Trials for the best members."""
        targets = x[np.arange(self.offspring) % len(x)]
        mutants = two_differences(x[five_donors(self.rng, len(x), self.offspring)], scale)
        return repaired(self.rng, binomial(self.rng, targets, mutants, crossover), self.repair)

    def admit(self, newcomers: Population) -> Ints:
        """A newcomer has survived if any population keeps it."""
        survivors, places = [], []
        for members, ordering in zip(self.populations, self.orderings, strict=True):
            pool = members + newcomers
            ordering.adapt(pool, self.progress)
            kept = self.survivors(pool, ordering)
            survivors.append(pool[kept])
            places.append(kept[kept >= len(members)] - len(members))
        self.members = Population.join(survivors)
        return len(self.members) + np.unique(np.concatenate(places))
