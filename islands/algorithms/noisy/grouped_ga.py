"""The stochastic genetic algorithm of Koçkesen (2004), which ranks groups in place of members."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from islands.algorithms.base import Step
from islands.algorithms.noisy.grouping import cluster_ranks, interval_ranks
from islands.algorithms.single.cooled_ga import CooledGa
from islands.model.arrays import Floats, Ints
from islands.model.schema import AnyCase, Number

GROUPINGS = {"ccg": cluster_ranks, "cibg": interval_ranks}


def choose_victims(rng: np.random.Generator, ranks: Floats, places: Ints, count: int) -> Ints:
    """By lot from the worst rank upwards; but within the best rank, by the worst place."""
    lots = np.where(ranks == ranks.min(), places, rng.random(len(ranks)))
    return np.lexsort((lots, ranks))[-count:]


class GroupedGa(CooledGa):
    """The cooled GA, with one rank for members whose means cannot be told apart."""

    name = "grouped-ga"

    grouping: Annotated[Literal["ccg", "cibg"], AnyCase] = "ccg"
    significance: Annotated[Number, Field(gt=0, lt=1)] = 0.1
    resample: bool = False
    """Evaluate all members anew in every generation, and forget their earlier samples."""

    @property
    def batch_size(self) -> int:
        return self.population if self.resample else self.batch

    def generation(self) -> Step:
        if not self.resample:
            yield from super().generation()
            return
        ranks, points = self.ranks(), self.members.x.copy()
        points[self.victims(ranks)] = self.children(ranks)
        self.members = yield points

    def ranks(self) -> Floats:
        """Infeasible and failed members follow the groups, one by one."""
        members, (first, values) = self.members, self.ordering.keys(self.members)
        level = (first == first.min()) & ~members.failed
        ranks = super().ranks()
        if level.any():
            grouped = GROUPINGS[self.grouping](
                values[level], members.variance[level, 0], members.count[level], self.significance
            )
            ranks += grouped.max() - len(grouped)
            ranks[level] = grouped
        return ranks

    def victims(self, ranks: Floats) -> Ints:
        return choose_victims(self.rng, ranks, self.ordering.ranks(self.members), self.batch)
