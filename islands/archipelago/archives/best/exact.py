"""The archives for one optimum whose values can be trusted: the best distinct points."""

from collections.abc import Sequence

from islands.algorithms.base import Algorithm
from islands.algorithms.task import Task
from islands.archipelago.archives.base import Findings, IslandArchive, MergedArchive, distinct
from islands.archipelago.archives.best.undeclared_noise import UndeclaredNoise, estimated_noise
from islands.model.answer import Answer
from islands.model.job import Job
from islands.model.population import Population
from islands.noise.sampler import Sampler, Sampling

DEFAULT_SOLUTIONS = 10


class IslandBest(IslandArchive):
    """The best distinct points of one island."""

    def __init__(self, job: Job, task: Task, island: int) -> None:
        super().__init__(job, task, island)
        self._capacity = job.max_solutions or DEFAULT_SOLUTIONS

    def add(self, scores: Population) -> None:
        self.members = _best_distinct(self.members, scores, self.task, self._capacity)

    def findings(self, algorithm: Algorithm, partial: Population) -> Findings:
        noise = estimated_noise(algorithm, self.members)
        return Findings(self.island, self.members + partial, noise=noise)


class MergedBest(MergedArchive):
    """The best distinct points of all islands."""

    def __init__(self, job: Job, task: Task) -> None:
        super().__init__(job, task)
        self._noise = UndeclaredNoise()
        self._capacity = job.max_solutions or DEFAULT_SOLUTIONS

    def add(self, scores: Population) -> None:
        self.members = _best_distinct(self.members, scores, self.task, self._capacity)

    def merge(self, found: Sequence[Findings], sampler: Sampler, remaining: int) -> Sampling[None]:
        yield from super().merge(found, sampler, remaining)
        self._noise.observe(self.members, found)

    def answer(self) -> Answer:
        return Answer(self.members, note=self._noise.warning())


def _best_distinct(kept: Population, scores: Population, task: Task, count: int) -> Population:
    # The leaders nearly always hold enough different points, which spares sorting the rest.
    if len(scores) > 4 * count:
        leaders = distinct(scores.top(2 * count), task, count)
        scores = leaders if len(leaders) == count else scores
    return distinct((kept + scores).sorted(), task, count)
