"""The archive for one optimum under noise."""

import numpy as np

from islands.algorithms.task import Task
from islands.archipelago.archives.base import Answer, Archive, distinct
from islands.model.job import Job
from islands.model.population import Population
from islands.noise.final import race, race_size, replicate, sample_size
from islands.noise.sampler import Sampler, Sampling
from islands.noise.seeds import Seeds
from islands.noise.statistics import intervals

FINALISTS = 32


class NoisyArchive(Archive):
    """Keeps the points with the best means as finalists, and trusts none of those means."""

    def __init__(self, job: Job, task: Task) -> None:
        super().__init__(job, task)
        assert job.noisy is not None
        self._settings = job.noisy

    def add(self, scores: Population) -> None:
        points = self.members + scores
        best_sampled = distinct(
            points[np.argsort(-points.count, kind="stable")], self.task, len(points)
        )
        self.members = best_sampled.sorted()[:FINALISTS]

    def reserve(self, budget: int) -> int:
        return sample_size(self._settings, budget) + race_size(self._settings, budget)

    def finish(
        self, sampler: Sampler, fresh: Seeds, budget: int, remaining: int
    ) -> Sampling[Answer]:
        available = min(remaining, self.reserve(budget))
        size = min(available, sample_size(self._settings, budget))
        if size < 2:
            return Answer(self.members[:1], note="The budget is too small for an interval.")
        winner, spent = yield from race(self.members, available - size, sampler.seeds)
        if self._settings.final_replications is None:
            size = available - spent
        sample = yield from replicate(winner.x, size, fresh)
        if sample.count[0] < 2:
            return Answer(winner, note="Too few final replications succeeded for an interval.")
        sample.island[:] = winner.island
        return Answer(sample, intervals=intervals(sample))

    def answer(self) -> Answer:
        return Answer(self.members[:1])
