"""The archive for a front under noise."""

import dataclasses

import numpy as np

from islands.algorithms.pareto.dominance import best_fronts
from islands.algorithms.task import Task
from islands.archipelago.archives.base import Answer
from islands.archipelago.archives.front.exact import FrontArchive, front_rows, spread
from islands.archipelago.archives.front.measures import best_compromise, hypervolume
from islands.model.arrays import Ints, repeats
from islands.model.job import Job
from islands.model.outcomes import COORDINATOR, Scoring
from islands.model.population import Population
from islands.noise.final import replicate, sample_size
from islands.noise.sampler import Sampler, Sampling
from islands.noise.seeds import Seeds
from islands.noise.statistics import intervals, pool

CHOICE_SHARE = 0.2  # of the budget, for resampling the candidates
SAMPLE_SHARE = 0.15  # for the fresh sample
CANDIDATES_A_SOLUTION = 3
LEAST_CHOICE_REPLICATIONS = 4
LEAST_SAMPLE, LARGEST_SAMPLE = 10, 200  # replications a point, unless the job sets them
SAFETY = 2.5  # standard errors between a chosen point and a noisy limit


class NoisyFrontArchive(FrontArchive):
    """Keeps several fronts of candidates, since luck decides which of them is the first.

    At the end it resamples them, chooses on those means alone, and then measures afresh.
    """

    def __init__(self, job: Job, task: Task) -> None:
        super().__init__(job, task)
        assert job.noisy is not None
        self._settings, self._final = job.noisy, job.noisy.final_replications
        self._scoring = Scoring(job)

    def select(self, pool: Population) -> Ints:
        rows = np.argsort(-pool.count, kind="stable")  # a point counts with its largest sample
        rows = rows[~repeats(self.task.space.snap(pool.x[rows]))]
        return rows[_promising(pool[rows], CANDIDATES_A_SOLUTION * self.size)]

    def reserve(self, budget: int) -> int:
        sample = self._sample_budget(budget)
        return sample + int(CHOICE_SHARE * (budget - sample)) if sample else 0

    def _sample_budget(self, budget: int) -> int:
        share = int(SAMPLE_SHARE * budget)
        if self._final is None:
            return 0 if budget < 4 else int(np.clip(share, 2, LARGEST_SAMPLE * self.size))
        each = sample_size(self._settings, budget)
        return each * int(np.clip(2 * share // each, 1, self.size))

    def finish(
        self, sampler: Sampler, fresh: Seeds, budget: int, remaining: int
    ) -> Sampling[Answer]:
        available = min(remaining, self.reserve(budget))
        for_sample = min(available, self._sample_budget(budget))
        if for_sample < 2:
            return self._unchecked("The budget is too small for intervals.")
        size = int(np.clip(for_sample // (self._final or LEAST_SAMPLE), 1, self.size))
        candidates, spent = yield from self._resample(size, available - for_sample, sampler.seeds)
        choice = self.describe(spread(candidates, size))
        front = choice.solutions
        count = min(self._final or available, (available - spent) // len(front))
        sample = yield from replicate(front.x, count, fresh)
        sample.island[:] = front.island
        measured = sample.count >= 2
        if not measured.any():
            return self._unchecked("Too few final replications succeeded for intervals.")
        return self._report(sample[measured], front[measured])

    def _resample(self, size: int, budget: int, seeds: Seeds) -> Sampling[tuple[Population, int]]:
        """New means for the best candidates, and their cost. The poorer half leaves halfway."""
        entrants = min(CANDIDATES_A_SOLUTION * size, budget // (2 * LEAST_CHOICE_REPLICATIONS))
        if entrants < 2:
            return self.members, 0
        field = self.members[_promising(self.members, entrants)]
        first = budget // (2 * len(field))
        means, spent = (yield from replicate(field.x, first, seeds)), first * len(field)
        means.island[:] = field.island
        means = means[_promising(self._cautious(means), (len(field) + 1) // 2)]
        second = (budget - spent) // len(means)
        again = yield from replicate(means.x, second, seeds)
        spent += second * len(means)
        means = pool(means + again, np.tile(np.arange(len(means)), 2))
        if means.failed.all():
            return self.members, spent
        safe = self._cautious(means).feasible
        return (means[safe] if safe.any() else means), spent

    def _cautious(self, means: Population) -> Population:
        """With the violations that there are if the limited outputs are worse than they seem."""
        objectives = self.task.objectives
        errors = np.sqrt(means.variance[:, objectives:] / np.maximum(means.count, 1)[:, None])
        cautious = means.copy()
        for shift in (-SAFETY * errors, SAFETY * errors):
            measures = np.hstack([means.values, means.outputs + shift])
            shifted = self._scoring.score(means.x, measures, COORDINATOR)
            cautious.violation[:] = np.maximum(cautious.violation, shifted.violation)
        return cautious

    def _report(self, sample: Population, front: Population) -> Answer:
        """Dropping or choosing a point for its fresh values would bias them, so all are kept."""
        rows = np.flatnonzero(sample.feasible)
        if not len(rows):
            return Answer(sample, int(sample.violation.argmin()), intervals(sample))
        chosen = int(rows[best_compromise(front.values[rows])])
        note = ""
        if behind := len(sample) - len(front_rows(sample)):
            note = (
                f"On their fresh means, {behind} of the {len(sample)} points are dominated or "
                "infeasible; they stay, as dropping them would bias the others."
            )
        indicators = hypervolume(sample.values[rows], self._worst)
        return Answer(sample, chosen, intervals(sample), note, indicators)

    def _unchecked(self, note: str) -> Answer:
        return dataclasses.replace(self.answer(), note=note)


def _promising(points: Population, count: int) -> Ints:
    """Whole fronts of feasible points while they fit, then a spread of the next; then the rest."""
    rows = np.flatnonzero(points.feasible)
    if len(rows) <= count:
        return np.argsort(points.violation, kind="stable")[:count]
    return rows[best_fronts(points.values[rows], count)]
