"""DE with Cauchy mutation (Ali 2011, section 2.2)."""

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.parameters import Count, Positive, Rate
from islands.algorithms.single.de import DifferentialEvolution
from islands.model.arrays import Bools, Floats, Ints


class CauchyDe(DifferentialEvolution):
    """DE where a member that keeps failing tries a Cauchy step from the best one."""

    name = "cauchy-de"
    source = "Ali 2011"

    crossover: Rate = 0.5
    patience: Count = 5
    """Failures in a row before a Cauchy trial."""
    cauchy_scale: Positive = 0.1
    """In the variables' own units, as in the source."""
    cauchy_rate: Rate = 0.9
    """The share of its coordinates that a Cauchy trial changes."""

    def start(self) -> Step:
        self.failures = np.zeros(self.population, dtype=int)
        yield from super().start()

    def breed(self, targets: slice, picks: Ints, inherited: Bools) -> Floats:
        trials = super().breed(targets, picks, inherited)
        stuck = self.failures[targets] >= self.patience
        if stuck.any():
            shape = (np.count_nonzero(stuck), self.dimension)
            steps = self.cauchy_scale * self.rng.standard_cauchy(shape) / self.task.space.spans
            mutants = self.ordering.best(self.members).x + steps  # (2.2)
            changed = self.rng.random(shape) < self.cauchy_rate
            trials[stuck] = np.where(changed, mutants, self.members.x[targets][stuck])
        return trials

    def learn(self, targets: slice, won: Bools) -> None:
        # The source resets the count only on a success. Then, nearer to the optimum than the
        # Cauchy scale, no member would ever return to DE, and the search would stall.
        failures = self.failures[targets]
        self.failures[targets] = np.where(won | (failures >= self.patience), 0, failures + 1)

    def replaced(self, slots: Ints) -> None:
        self.failures[slots] = 0
