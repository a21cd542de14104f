"""The archive for one optimum under noise."""

import numpy as np

from islands.algorithms.base import Algorithm
from islands.algorithms.stochastic.estimator import Estimator
from islands.algorithms.task import Task
from islands.archipelago.archives.base import Answer, Archive, distinct
from islands.archipelago.archives.best import DEFAULT_SOLUTIONS
from islands.model.job import Job
from islands.model.population import Population
from islands.noise.final import race_size, sample_size
from islands.noise.race import Race
from islands.noise.sampler import Draw, Sampler, Sampling
from islands.noise.seeds import Round, Seeds
from islands.noise.statistics import pool, sample_intervals

FINALISTS = 32
RECORDS = 8


class NoisyArchive(Archive):
    """Keeps finalists in the order of trust, and reports none of the means that chose them."""

    def __init__(self, job: Job, task: Task) -> None:
        super().__init__(job, task)
        assert job.noisy is not None
        self._settings = job.noisy
        self._capacity = job.max_solutions or DEFAULT_SOLUTIONS
        self._given: Population | None = None
        self._offered = self.members
        self._varies = np.zeros(task.layout.empty().variance.shape[1], dtype=bool)

    def add(self, scores: Population) -> None:
        """Keep the best scores ever seen. A point's latest score replaces its earlier ones."""
        recent = scores[::-1]
        if len(recent) > 16 * RECORDS:
            known = np.isin(recent.x[:, 0], self.members.x[:, 0])
            recent = recent[known] + recent.top(8 * RECORDS)
        points = recent + self.members
        self.members = distinct(points, self.task, len(points)).top(RECORDS)

    def harvest(self, algorithm: Algorithm) -> Population:
        if isinstance(algorithm, Estimator):
            self._offered = algorithm.recommend()
            return self._offered
        living = algorithm.members[~algorithm.members.failed].sorted()
        best = distinct(living, self.task, RECORDS)
        parts = [best[:1], self._blends(living), self.members[:1], best, self.members]
        return distinct(Population.join(parts), self.task, FINALISTS)

    def _blends(self, living: Population) -> Population:
        """Untried points: the middle of the better half, where the members' luck cancels.

        With limits on outputs also the safest member, and the way there from that middle.
        """
        if len(living) < 2:
            return living[:0]
        better = living[: (len(living) + 1) // 2]
        blends = pool(better, np.zeros(len(better), dtype=np.int64))
        blends.x[0] = np.where(self.task.space.unordered, better.x[0], better.x.mean(axis=0))
        blends.variance[:] = 0
        blends.count[:] = 1
        if living.outputs.shape[1]:
            safest = living[int(living.constraints.max(axis=1).argmin())]
            between = pool(safest + blends, np.zeros(2, dtype=np.int64))
            halfway = (safest.x + blends.x) / 2
            between.x[:] = np.where(self.task.space.unordered, safest.x, halfway)
            blends += between + safest
        return blends

    def with_untold(self, found: Population, untold: Population) -> Population:
        return found if len(found) else untold.top(RECORDS)

    def elites(self, members: Population, count: int, rng: np.random.Generator) -> Population:
        """Never the records, which are the luckiest scores."""
        return distinct(self._offered[:1] + members.sorted(), self.task, count)

    def merge(self, found: Population, sampler: Sampler, remaining: int) -> Sampling[None]:
        """The latest reports replace all others. The islands take turns, best founded first."""
        if self._given is None:
            self._given = self.members[:1]  # x0, which the answer should never fall behind
        if len(found):
            self._varies = self._varies | found.variance.any(axis=0)
            _, first, finder = np.unique(found.island, return_index=True, return_inverse=True)
            places = np.argsort(np.argsort(finder, kind="stable"))
            turn = places - np.searchsorted(np.sort(finder), finder)
            heads = found[first[finder]]
            ranked = found[np.lexsort((heads.value, -heads.count, heads.violation > 0, turn))]
            self.members = distinct(ranked[:3] + self._given + ranked, self.task, FINALISTS)
        yield from ()

    def reserve(self, budget: int) -> int:
        return sample_size(self._settings, budget) + race_size(self._settings, budget)

    def finish(
        self, sampler: Sampler, fresh: Seeds, budget: int, remaining: int
    ) -> Sampling[Answer]:
        available = min(remaining, self.reserve(budget))
        size = min(available, sample_size(self._settings, budget))
        if size < 2:
            return Answer(self.members[:1], note="The budget is too small for an interval.")
        race = Race(self.members, available - size, size)
        block = None if self._settings.common_random_numbers else 1
        winner = yield from race.run(Round(sampler.seeds, block))
        if self._settings.final_replications is None:
            size = available - race.spent

        evaluations = yield Draw(np.tile(race.finalists.x[winner], (size, 1)), fresh.take(size))
        sample = evaluations[~evaluations.failed]
        if len(sample) < 2:
            note = "Too few final replications succeeded for an interval."
            return Answer(race.finalists[winner], note=note)
        mean = pool(sample, np.zeros(len(sample), dtype=np.int64))
        mean.island[:] = race.finalists.island[winner]
        solutions = mean + race.ties(winner)[: self._capacity - 1]
        intervals = np.full((*solutions.variance.shape, 2), np.nan)
        measures = np.hstack([sample.values, sample.outputs])
        intervals[0] = sample_intervals(measures, self._varies | race.saw_noise())
        note = ""
        if len(sample) < size:
            note = f"The value leaves out {size - len(sample):,} failed final replications."
        return Answer(solutions, intervals=intervals, note=note)

    def answer(self) -> Answer:
        return Answer(self.members[:1])
