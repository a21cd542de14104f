"""All optima under noise: tests on replicated means, and a fresh sample for each optimum."""

import numpy as np

from islands.algorithms.base import Search
from islands.algorithms.niching.valleys import PROBES, errors
from islands.algorithms.niching.yardstick import NOISE_MARGIN
from islands.algorithms.task import Task
from islands.archipelago.archives.base import Answer
from islands.archipelago.archives.optima.exact import OptimaArchive
from islands.model.arrays import Floats
from islands.model.job import Job
from islands.model.population import Population
from islands.noise.final import replicate, sample_size
from islands.noise.sampler import Draw, Sampler, Sampling
from islands.noise.seeds import Seeds
from islands.noise.statistics import pool, sample_intervals

TESTING_RESERVE = 0.15
SAMPLES_RESERVE = 0.1
EVALUATIONS_A_REPLICATION = 1_000


class Replicator(Sampler):
    def __init__(self, task: Task, seeds: Seeds, replications: int) -> None:
        super().__init__(task, seeds)
        self.replications = replications

    def measure(self, points: Floats) -> Sampling[Population]:
        return (yield from replicate(points, self.replications, self.seeds))


class NoisyOptimaArchive(OptimaArchive):
    """A candidate's own score is a lucky one, so it is measured anew before it is tested."""

    def __init__(self, job: Job, task: Task) -> None:
        super().__init__(job, task)
        assert job.noisy is not None
        self._settings = job.noisy
        self.replications = int(np.clip(job.budget // EVALUATIONS_A_REPLICATION, 3, 100))
        self._measured = False

    def reserve(self, budget: int) -> int:
        samples = self._samples_reserve(budget)
        self._reserved = samples + int(TESTING_RESERVE * (budget - samples))
        return self._reserved

    def _samples_reserve(self, budget: int) -> int:
        return max(sample_size(self._settings, budget), int(SAMPLES_RESERVE * budget))

    def _sift(self, sampler: Sampler, allowance: int, least: int) -> Sampling[int]:
        self.yardstick.note_noise(self._candidates)
        replicator = Replicator(self.task, sampler.seeds, self.replications)
        return (yield from super()._sift(replicator, allowance, least + 1))

    def _admit(self, newcomers: Population, affordable: int) -> Search[None]:
        scores = yield newcomers.x
        scores.island[:] = newcomers.island
        self.yardstick.note_noise(scores)
        if scores.feasible.any():
            if not self._measured:
                self.members, self._measured = scores[:0], True
            yield from super()._admit(scores[scores.feasible], affordable - len(scores))

    def _within_gap(self, members: Population) -> Population:
        """Those not shown to lag. A search ends within about the noise of its optimum's value."""
        if not len(members) or not members.feasible[0]:
            return members[:0]
        error = errors(members, self.yardstick)
        doubt = np.maximum(NOISE_MARGIN * np.hypot(error, error[0]), self.yardstick.noise)
        return members[members.value <= members.value[0] + self.yardstick.gap + doubt]

    def answer(self) -> Answer:
        return Answer(self._within_gap(self.members) if self._measured else self.members)

    def finish(
        self, sampler: Sampler, fresh: Seeds, budget: int, remaining: int
    ) -> Sampling[Answer]:
        allowance = remaining - self._samples_reserve(budget)
        remaining -= yield from self._sift(sampler, allowance, least=PROBES)
        optima = self.answer().solutions
        size = min(sample_size(self._settings, budget), max(2, remaining // len(optima)))
        if not 2 <= size <= remaining:
            return Answer(optima, note="The budget is too small for an interval.")
        left_out = max(0, len(optima) - remaining // size)
        optima = optima[: remaining // size]

        sample = yield Draw(np.repeat(optima.x, size, axis=0), fresh.take(size * len(optima)))
        owners = np.arange(len(sample)) // size
        means = pool(sample, owners)
        means.island[:] = optima.island
        intervals = np.full((*means.variance.shape, 2), np.nan)
        measures = np.hstack([sample.values, sample.outputs])
        varies = means.variance.sum(axis=0) > 0
        sampled = ~means.failed & (means.count > 1)
        for row in np.flatnonzero(sampled):
            intervals[row] = sample_intervals(measures[(owners == row) & ~sample.failed], varies)
        means[~sampled] = optima[~sampled]
        # The list is in the order of the fresh means, but these must not choose the result's x.
        order = np.lexsort((means.value, ~means.feasible))
        note = f"{left_out} more optima are left out, for want of replications." * bool(left_out)
        return Answer(means[order], int(order.argmin()), intervals[order], note)
