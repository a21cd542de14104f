"""The archives for one optimum whose values can be trusted: the best distinct points."""

from islands.algorithms.task import Task
from islands.archipelago.archives.base import IslandArchive, MergedArchive, distinct
from islands.model.job import Job
from islands.model.population import Population

DEFAULT_SOLUTIONS = 10


class IslandBest(IslandArchive):
    def __init__(self, job: Job, task: Task, island: int) -> None:
        super().__init__(job, task, island)
        self._capacity = job.max_solutions or DEFAULT_SOLUTIONS

    def add(self, scores: Population) -> None:
        self.members = _best_distinct(self.members, scores, self.task, self._capacity)


class MergedBest(MergedArchive):
    def __init__(self, job: Job, task: Task) -> None:
        super().__init__(job, task)
        self._capacity = job.max_solutions or DEFAULT_SOLUTIONS

    def add(self, scores: Population) -> None:
        self.members = _best_distinct(self.members, scores, self.task, self._capacity)


def _best_distinct(kept: Population, scores: Population, task: Task, count: int) -> Population:
    # The leaders nearly always hold enough different points, which spares sorting the rest.
    for candidates in (scores.top(2 * count), scores):
        new = distinct(candidates.sorted(), task, count)
        if len(new) in (count, len(scores)):
            break
    return distinct((kept + new).sorted(), task, count)
