"""What every archive does, on an island and in the coordinator."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from islands.algorithms.base import Algorithm
from islands.algorithms.task import Task
from islands.model.arrays import Floats
from islands.model.job import Job
from islands.model.population import Population
from islands.noise.sampler import Sampler, Sampling
from islands.noise.seeds import Seeds


@dataclass(frozen=True)
class Answer:
    solutions: Population
    chosen: int = 0
    """The row that becomes the result's `x` and `fun`."""
    intervals: Floats | None = None
    """As from `noise.statistics.intervals`. Only fresh replications may give them."""
    note: str = ""
    """A sentence for the result's message."""
    indicators: dict[str, float] = field(default_factory=dict)


class Archive(ABC):
    """No failed point is ever offered to it. `members` is replaced, never changed in place."""

    def __init__(self, job: Job, task: Task) -> None:
        self.task = task
        self.members = task.layout.empty()

    @abstractmethod
    def add(self, scores: Population) -> None:
        """Take in points at no cost. The same point may be offered again."""

    # On an island

    def harvest(self, algorithm: Algorithm) -> Population:
        """What the island reports at the end of an epoch."""
        return self.members

    def with_untold(self, found: Population, untold: Population) -> Population:
        """The report, given part of a batch that the algorithm has not seen."""
        return found + untold

    def elites(self, members: Population, count: int, rng: np.random.Generator) -> Population:
        """Who leaves under the policy 'best', given the algorithm's members."""
        return distinct((members + self.members).sorted(), self.task, count)

    # In the coordinator

    def merge(self, found: Population, sampler: Sampler, remaining: int) -> Sampling[None]:
        """Take in an epoch's reports. `remaining` evaluations are free, the reserve included."""
        self.add(found)
        yield from ()

    def bulletin(self) -> Population | None:
        """The optima that islands should stay away from."""
        return None

    def reserve(self, budget: int) -> int:
        """The evaluations that the islands must leave for `finish`."""
        return 0

    def finish(
        self, sampler: Sampler, fresh: Seeds, budget: int, remaining: int
    ) -> Sampling[Answer]:
        """The answer, within `remaining` evaluations. `fresh` seeds never occur in the search."""
        yield from ()
        return self.answer()

    def answer(self) -> Answer:
        """The answer as it stands, at no cost."""
        return Answer(self.members)

    def preview(self, unreported: Population) -> Answer:
        """The answer of a run that stops now, given single evaluations that no report holds."""
        later = copy.copy(self)
        if not self.task.noisy or not len(self.members):
            later.add(unreported)
        return later.answer()


def distinct(points: Population, task: Task, limit: int) -> Population:
    """The first `limit` rows that are different points to the objective."""
    rows: dict[bytes, int] = {}
    for row, x in enumerate(task.space.snap(points.x)):
        rows.setdefault(x.tobytes(), row)
        if len(rows) == limit:
            break
    return points[np.array(list(rows.values()), dtype=int)]
