"""Multi-objective evolutionary programming with SNOV-DS (Qu 2011, 5.1).

Qu gives no mutation, so this is a reconstruction with the classical self-adaptive one.
"""

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.operators.adaptation import mutate_sigmas
from islands.algorithms.parameters import Positive
from islands.algorithms.pareto.base import Repair, repaired
from islands.algorithms.pareto.snov import SnovEvolution
from islands.model.arrays import Floats, Ints
from islands.model.population import Population

LEAST_SIGMA = 1e-4


class Moep(SnovEvolution):
    """Each member makes one child by a Gaussian step, whose sizes evolve with it."""

    name = "moep"
    source = "Qu 2011"

    sigma: Positive = 0.1
    repair: Repair = "clip"

    def setup(self) -> None:
        self.sigmas = np.empty((0, self.dimension))

    def generation(self) -> Step:
        rng, x = self.rng, self.members.x
        sigmas = np.clip(mutate_sigmas(rng, self.sigmas), LEAST_SIGMA, 1)
        children = yield repaired(rng, x + sigmas * rng.standard_normal(x.shape), self.repair)
        self.admit(children, sigmas)

    def admit(self, newcomers: Population, sigmas: Floats | None = None) -> Ints:
        if sigmas is None:
            sigmas = np.full(newcomers.x.shape, self.sigma)
        pooled = np.vstack([self.sigmas[: len(self.members)], sigmas])
        kept = super().admit(newcomers)
        self.sigmas = pooled[kept]
        return kept
