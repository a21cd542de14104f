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
        if len(self.members) == self._capacity and self.members.feasible[-1]:
            scores = scores[scores.value < self.members.value[-1]]  # spares most of the sorting
        self.members = distinct((self.members + scores).sorted(), self.task, self._capacity)
