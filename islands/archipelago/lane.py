"""The numbered stream of evaluations that one island, or the coordinator, asks for."""

from collections.abc import Callable

import numpy as np

from islands.archipelago.messages import Request
from islands.model.arrays import Floats, row_keys
from islands.model.job import Job
from islands.model.outcomes import Scoring
from islands.model.population import Population
from islands.noise.sampler import Draw


def answers_repeats(job: Job) -> bool:
    """Whether a point that is asked for again is answered free of charge."""
    return job.noisy is None and job.space().discrete


class Lane:
    def __init__(
        self, job: Job, island: int, repair: Callable[[Floats], Floats] | None = None
    ) -> None:
        """`repair` makes points meet the constraints that have `keep_feasible`."""
        self.island = island
        self._repair = repair
        self.spent = 0
        self.answered = False
        self._space = job.space()
        self._scoring = Scoring(job)
        self._asked: list[bytes] | None = [] if answers_repeats(job) else None
        self._shared_seed = 1 + (job.seed or 0) % 2**30
        self._request: Request | None = None

    def request(self, draw: Draw) -> Request:
        points, seeds = draw
        if self._repair is not None:
            points = self._repair(points)
        if self._asked is not None:
            self._asked += row_keys(self._space.to_coordinates(points))
            # Who asks first is a matter of timing, so the seed cannot depend on the asker.
            seeds = np.full(len(points), self._shared_seed)
        self._request = Request(self.island, self.spent, points, seeds)
        self.spent += len(points)
        return self._request

    def score(self, measures: Floats) -> Population:
        """The scores of the last request."""
        assert self._request is not None
        self.answered = self.answered or not np.isnan(measures[:, 0]).all()
        scores = self._scoring.score(self._request.points, measures, self.island)
        self._request.points = scores.x  # both last until the epoch ends, so let them share memory
        return scores

    def take_asked(self) -> list[bytes]:
        if self._asked is None:
            return []
        asked, self._asked = self._asked, []
        return asked
