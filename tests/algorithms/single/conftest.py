import numpy as np
import pytest

from islands.archipelago.plan import make_plan
from islands.model.job import Job
from islands.model.outcomes import Scoring


class Bench:
    """One algorithm stepped by hand, on an objective of the points in the unit box."""

    def __init__(self, algorithm, objective=None, dimension=5, bounds=(0, 1), budget=10**6):
        variables = [bounds] * dimension
        job = {"algorithm": algorithm, "variables": variables, "budget": budget, "seed": 1}
        job = Job.parse({**job, "objective": {"external": True}})
        self.algorithm, self.scoring = make_plan(job).algorithm(0), Scoring(job)
        self.objective = objective or (lambda x: np.sum((x - 0.3) ** 2, axis=1))

    def score(self, points):
        return self.scoring.score(points, self.objective(points)[:, None], 0)

    def step(self, count=1):
        """The batches that so many steps ask for."""
        batches = []
        for _ in range(count):
            step, scores = self.algorithm.step(), None
            while True:
                try:
                    points = step.send(scores)
                except StopIteration:
                    break
                scores = self.score(points) if len(points) else self.algorithm.members[:0]
                batches += [points.copy()] if len(points) else []
                self.algorithm.spent += len(points)
        return batches


@pytest.fixture
def bench():
    return Bench
