"""SNOV-DS: selection by the sum of normalised objectives, spread over bins (Qu 2011, 5.1.2)."""

from typing import Literal

import numpy as np

from islands.algorithms.ordering import normalise
from islands.algorithms.parameters import Count, Rate, Size
from islands.algorithms.pareto.base import FrontEvolution
from islands.model.arrays import Floats, Ints

# Qu's sizes for 2, 3 and 5 objectives under sorting; 4 lies between. SNOV-DS takes twice as many.
POPULATIONS = {2: 100, 3: 150, 4: 400, 5: 800}
BINS, SCANNED = 100, 0.9  # tables 5-1-7 and 5-1-8


def by_snov(
    values: Floats, count: int, rng: np.random.Generator, bins: int = BINS, scanned: float = SCANNED
) -> Ints:
    """The lowest sum in each scanned bin of each objective, then the others by their sums."""
    scaled = normalise(values)
    order = np.argsort(scaled.sum(axis=1), kind="stable")
    preferred = np.zeros(len(values), dtype=bool)
    # Rounding up gives each objective's minimum a bin of its own, which keeps the front's ends.
    for column in np.ceil(bins * scaled[order]).T:
        numbers, winners = np.unique(column, return_index=True)
        preferred[winners[numbers <= round(scanned * bins)]] = True
    return np.concatenate([rng.permutation(order[preferred]), order[~preferred]])[:count]


class SnovEvolution(FrontEvolution):
    """Survivors are chosen by non-dominated sorting, or by SNOV-DS as published.

    SNOV-DS drops the worst tenth of each objective's range in every generation, unless another
    objective prefers those points. Far from the front none does, so it can shrink to one end.
    """

    population: Size | None = None  # type: ignore[assignment]
    selection: Literal["snov", "sorting"] | None = None
    """Default: sorting, unless `bins` or `scanned` is given."""
    bins: Count | None = None
    scanned: Rate | None = None

    @property
    def sorts(self) -> bool:
        if self.selection is None:
            return self.bins is None and self.scanned is None
        return self.selection == "sorting"

    @property
    def size(self) -> int:
        usual = POPULATIONS[min(self.task.objectives, max(POPULATIONS))]
        return self.population or (usual if self.sorts else 2 * usual)

    def choose(self, values: Floats, count: int) -> Ints:
        if self.sorts:
            return super().choose(values, count)
        scanned = SCANNED if self.scanned is None else self.scanned
        return by_snov(values, count, self.rng, self.bins or BINS, scanned)
