"""Multi-objective evolutionary programming with SNOV-DS (Qu 2011, 5.1).

Qu gives no mutation. The classical one moves every variable at once, and with no crossover to
combine gains it comes near no front in 30 variables. So by default a child moves about two
variables, by Cauchy steps as in fast evolutionary programming (Yao et al. 1999).
"""

from typing import Literal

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
    """Each member makes one child by a random step, whose sizes evolve with it."""

    name = "moep"
    source = "Qu 2011"

    sigma: Positive = 0.1
    mutation: Literal["sparse", "classical"] = "sparse"
    repair: Repair = "clip"

    def setup(self) -> None:
        self.sigmas = np.empty((0, self.dimension))

    def generation(self) -> Step:
        rng, x = self.rng, self.members.x
        sigmas = np.clip(mutate_sigmas(rng, self.sigmas), LEAST_SIGMA, 1)
        if self.mutation == "classical":
            steps = sigmas * rng.standard_normal(x.shape)
        else:
            moved = rng.random(x.shape) < 1 / self.dimension
            moved[np.arange(len(x)), rng.integers(self.dimension, size=len(x))] = True
            sigmas = np.where(moved, sigmas, self.sigmas)
            steps = moved * sigmas * rng.standard_cauchy(x.shape)
        children = yield repaired(rng, x + steps, self.repair)
        self.admit(children, sigmas)

    def admit(self, newcomers: Population, sigmas: Floats | None = None) -> Ints:
        if sigmas is None:
            sigmas = np.full(newcomers.x.shape, self.sigma)
        pooled = np.vstack([self.sigmas[: len(self.members)], sigmas])
        kept = super().admit(newcomers)
        self.sigmas = pooled[kept]
        return kept
