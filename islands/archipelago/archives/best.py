"""The archive for one optimum."""

from islands.algorithms.task import Task
from islands.archipelago.archives.base import Archive, distinct
from islands.model.job import Job
from islands.model.population import Population

DEFAULT_SOLUTIONS = 10


class BestArchive(Archive):
    """The best distinct points."""

    def __init__(self, job: Job, task: Task) -> None:
        super().__init__(job, task)
        self._capacity = job.max_solutions or DEFAULT_SOLUTIONS

    def add(self, scores: Population) -> None:
        # The leaders nearly always hold enough different points, which spares sorting the rest.
        for candidates in (scores.top(2 * self._capacity), scores):
            new = distinct(candidates.sorted(), self.task, self._capacity)
            if len(new) in (self._capacity, len(scores)):
                break
        self.members = distinct((self.members + new).sorted(), self.task, self._capacity)
