"""What algorithms for a front share: members and newcomers are pooled, and the best survive."""

from typing import Literal

import numpy as np

from islands.algorithms.base import Evolution, Step
from islands.algorithms.operators.repair import redraw
from islands.algorithms.operators.replacement import strangers
from islands.algorithms.ordering import Ordering
from islands.algorithms.pareto.dominance import by_sorting
from islands.model.arrays import Floats, Ints, repeats
from islands.model.migration import Replacement
from islands.model.population import Population

Repair = Literal["clip", "redraw"]


class FrontEvolution(Evolution):
    """`members` stand in the order of their selection; under sorting, that is best first."""

    solves = ("front",)

    @property
    def size(self) -> int:
        """How many members there should be now."""
        return self.population

    @property
    def batch_size(self) -> int:
        return self.size

    def start(self) -> Step:
        self.members = self.members[:0]
        self.admit((yield from self.random_members(self.size)))

    def admit(self, newcomers: Population) -> Ints:
        """Returns the survivors' places among the former members and then the newcomers."""
        pool = self.members + newcomers
        kept = self.survivors(pool, self.ordering)
        self.members = pool[kept]
        return kept

    def survivors(self, pool: Population, ordering: Ordering) -> Ints:
        """Those that `choose` picks at level 0, then the others by level; repeats come last."""
        levels, values = ordering.front_keys(pool)
        repeated = repeats(self.task.space.snap(pool.x))
        eligible = (levels == 0) & ~repeated
        rows, others = np.flatnonzero(eligible), np.flatnonzero(~eligible)
        chosen = rows[self.choose(values[rows], self.size)] if len(rows) else rows
        others = others[np.lexsort((levels[others], repeated[others]))]
        return np.concatenate([chosen, others])[: self.size]

    def choose(self, values: Floats, count: int) -> Ints:
        """Up to `count` rows, by their objectives alone."""
        return by_sorting(values, count, self.rng)

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        """Immigrants compete as offspring do, since a front has no worst member to replace."""
        immigrants, natives = strangers(immigrants, self.members), len(self.members)
        if not natives:
            self.starts = immigrants[self.survivors(immigrants, self.ordering)]
            return len(self.starts)
        return int(np.count_nonzero(self.admit(immigrants) >= natives))


def repaired(rng: np.random.Generator, points: Floats, repair: Repair) -> Floats:
    return np.clip(points, 0, 1) if repair == "clip" else redraw(rng, points)
