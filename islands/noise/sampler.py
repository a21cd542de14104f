"""Turns the points that a search wants into evaluations, and those into scores."""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from islands.algorithms.base import Algorithm, Search
from islands.algorithms.task import Task
from islands.model.arrays import Floats, Ints
from islands.model.job import Job
from islands.model.population import Population
from islands.noise.seeds import Seeds
from islands.noise.statistics import pool

Returned = TypeVar("Returned")


class Draw(NamedTuple):
    """Evaluations to make: a row is a point in the unit box, with its seed."""

    points: Floats
    seeds: Ints


Sampling = Generator[Draw, Population, Returned]
"""`evaluations = yield draw`, as often as needed, then a return value."""


class Sampler:
    """Evaluates each point once."""

    replications = 1
    """What a point typically costs."""

    def __init__(self, task: Task, seeds: Seeds) -> None:
        self.task = task
        self.seeds = seeds
        self.measured: list[Population] = []
        """Scores that the archive has not seen yet. Whoever owns the sampler empties it."""

    def step(self, algorithm: Algorithm) -> Sampling[None]:
        yield from self.run(algorithm.step())

    def run(self, search: Search[Returned]) -> Sampling[Returned]:
        """Answer each of a search's requests for scores."""
        try:
            points = next(search)
            while True:
                scores = (
                    (yield from self.measure(points)) if len(points) else self.task.layout.empty()
                )
                self.measured.append(scores)
                points = search.send(scores.copy())
        except StopIteration as end:
            return end.value

    def measure(self, points: Floats) -> Sampling[Population]:
        return (yield Draw(points, self.seeds.take(len(points))))

    def summarise(self, evaluations: Population) -> Population:
        """Scores from part of a draw, when the budget ends inside it."""
        return evaluations


class FixedReplications(Sampler):
    """Scores each point by its mean over the same number of seeds, each used once."""

    def __init__(self, task: Task, seeds: Seeds, replications: int) -> None:
        super().__init__(task, seeds)
        self.replications = replications
        self._any_succeeded = False

    def measure(self, points: Floats) -> Sampling[Population]:
        rounds, evaluations = self.replications, self.task.layout.empty()
        if not self._any_succeeded:
            # Until something works, other points tell more than repeats of these.
            evaluations = yield from super().measure(points)
            self._any_succeeded = not evaluations.failed.all()
            rounds -= 1
            if not self._any_succeeded or not rounds:
                return evaluations
        evaluations += yield from super().measure(np.tile(points, (rounds, 1)))
        return pool(evaluations, np.arange(len(evaluations)) % len(points))

    def summarise(self, evaluations: Population) -> Population:
        return pool(evaluations, np.unique(evaluations.x, axis=0, return_inverse=True)[1])


def create_sampler(job: Job, task: Task, seeds: Seeds) -> Sampler:
    if job.noisy is None:
        return Sampler(task, seeds)
    return FixedReplications(task, seeds, job.noisy.typical_replications)
