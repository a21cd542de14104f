"""A global search along every axis at once (after Brent-STEP; Baudis and Posik 2015)."""

import numpy as np

from islands.algorithms.base import Search, Step
from islands.algorithms.local.descent import LocalSearch
from islands.algorithms.local.profiles import Profiles
from islands.model.arrays import Floats
from islands.model.migration import Replacement
from islands.model.population import Population

ADDITIVE_WITHIN = 1e-9  # of the values' spread
ROUNDS_A_PASS = 8
PATIENCE = 50  # rounds without a gain


class CoordinateSearch(LocalSearch):
    """Varies one variable at a time, then combines the best value of each.

    Where the variables' effects add up, all that it has learnt of one stays true as others move.
    """

    name = "coordinate-search"
    source = "Baudis and Posik 2015"

    separable_only: bool = False

    def setup(self) -> None:
        super().setup()
        self.profiles: Profiles | None = None
        self.additive = False
        self.idle = 0

    @property
    def batch_size(self) -> int:
        return self.dimension

    def step(self) -> Step:
        if len(self.starts):
            self.members, self.starts = self.starts, self.starts[:0]
            self.profiles, self.idle = None, 0
        elif not len(self.members) or self.members.violation[0] == np.inf or self.idle > PATIENCE:
            yield from self.start()
        else:
            self.profiles = self.profiles or Profiles(self.members.x[0], self.task.space)
            yield from self.probe(self.profiles)
        self.record = (self.record + self.members).top(1)

    def start(self) -> Step:
        """Two points and their recombinations: if effects add up, each pair has the same sum."""
        if self.separable_only and self.additive:
            self.finished = "no variable can be improved by itself"
            return
        one, other = self.rng.random((2, self.dimension))
        half = self.rng.permutation(self.dimension) % 2 == 0
        scores = yield np.array(
            [one, other, np.where(half, one, other), np.where(half, other, one)]
        )
        self.members, self.profiles, self.idle = scores.top(1), None, 0
        values = scores.value / 4
        self.additive = not scores.failed.any() and bool(
            abs(values @ [1, 1, -1, -1]) < ADDITIVE_WITHIN * np.ptp(values)
        )
        retry = scores.failed.any() and self.spent < (40 if scores.failed.all() else 8)
        if self.separable_only and not self.additive and not retry:
            self.finished = "the variables interact"
        elif self.separable_only and not self.additive:
            self.idle = PATIENCE + 1

    def probe(self, profiles: Profiles) -> Step:
        base = self.members
        axes, places = profiles.propose()
        exhausted = not len(axes) and profiles.rounds >= 2
        points = np.repeat(base.x, len(axes), axis=0)
        points[np.arange(len(axes)), axes] = places
        scores = yield points
        profiles.add(axes, places, self.heights(scores))
        self.idle += PATIENCE + 1 if exhausted else 1
        if profiles.rounds % (2 if self.additive else ROUNDS_A_PASS) == 0 or exhausted:
            yield from self.combine(profiles)

    def heights(self, scores: Population) -> Floats:
        """Half the rise from the current point, which cannot overflow."""
        base = self.members
        if not base.feasible[0]:
            return scores.violation / 2 - base.violation / 2
        return np.where(scores.feasible, scores.value / 2 - base.value / 2, np.inf)

    def combine(self, profiles: Profiles) -> Search[None]:
        """Take the best values of the 1, 2, 4, ... variables that gain most, and of them all."""
        places, heights = profiles.lowest()
        gaining = int(np.count_nonzero(heights < 0))
        if not gaining:
            self.idle += 0 if self.additive else PATIENCE // 3
            return
        counts = [gaining] if self.additive else [*2 ** np.arange(np.log2(gaining)), gaining]
        taken = np.argsort(np.argsort(heights)) < np.array(counts)[:, None]
        scores = yield np.where(taken, places, self.members.x)
        found, expected = self.heights(scores), taken @ heights
        best = int(found.argmin())
        rounding = 1e-13 * abs(self.members.value[0])
        self.additive = bool(abs(found[-1] - expected[-1]) <= rounding - 1e-6 * expected[-1])
        if found[best] < 0:
            self.members, self.idle = scores[best], 0 if found[best] < -rounding else self.idle
            profiles.move(np.where(taken[best], heights, 0))
        if not self.additive:
            self.profiles = None
            if self.separable_only:
                self.finished = "the variables interact"

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        return 0 if self.separable_only else super().accept(immigrants, replace)
