"""L-SHADE (Tanabe and Fukunaga 2014)."""

import numpy as np

from islands.algorithms.base import Evolution, Step
from islands.algorithms.operators.adaptation import draw_rates, draw_scales, lehmer_mean, trim
from islands.algorithms.operators.differential import binomial, current_to_pbest
from islands.algorithms.operators.repair import midpoint
from islands.algorithms.parameters import Count, Positive, Rate, Size
from islands.model.arrays import Floats

MEMBERS_PER_VARIABLE = 18  # at the start, as in the source
TERMINAL = -1.0  # a memory slot that gives a crossover rate of 0 from now on


class LShade(Evolution):
    """DE that learns its rates from successes, on a population that shrinks with the budget."""

    name = "lshade"
    source = "Tanabe and Fukunaga 2014"

    population: Size | None = None  # type: ignore[assignment]
    final_population: Size = 4
    memory: Count = 6
    elite_share: Rate = 0.11
    archive_rate: Positive = 2.6

    @property
    def batch_size(self) -> int:
        return self.population or MEMBERS_PER_VARIABLE * self.dimension

    def scheduled_size(self) -> int:
        first, last = self.batch_size, min(self.batch_size, self.final_population)
        return round(first + (last - first) * self.progress)

    def start(self) -> Step:
        self.scales = np.full(self.memory, 0.5)
        self.rates = np.full(self.memory, 0.5)
        self.next_slot = 0
        self.archive = np.empty((0, self.dimension))
        self.members = yield from self.random_members(self.scheduled_size())

    def generation(self) -> Step:
        rng = self.rng
        members = self.members = self.ordering.best(self.members, self.scheduled_size())
        self.archive = trim(rng, self.archive, round(self.archive_rate * len(members)))

        slots = rng.integers(self.memory, size=len(members))
        scales = draw_scales(rng, self.scales[slots])
        rates = np.where(self.rates[slots] == TERMINAL, 0, draw_rates(rng, self.rates[slots]))
        elite = np.arange(max(2, round(self.elite_share * len(members))))
        donors = current_to_pbest(rng, members.x, elite, self.archive, scales[:, None])
        trials = yield binomial(rng, members.x, midpoint(donors, members.x), rates[:, None])

        improved = self.ordering.better(trials, members)
        self.archive = np.vstack([self.archive, members.x[improved]])
        self.remember(scales, rates, self.ordering.gains(members, trials))
        won = ~self.ordering.better(members, trials)
        members[won] = trials[won]

    def remember(self, scales: Floats, rates: Floats, gains: Floats) -> None:
        if not gains.any():
            return
        weights, slot = gains / gains.max(), self.next_slot
        self.scales[slot] = lehmer_mean(scales, weights)
        if self.rates[slot] != TERMINAL:
            self.rates[slot] = lehmer_mean(rates, weights) or TERMINAL
        self.next_slot = (slot + 1) % self.memory
