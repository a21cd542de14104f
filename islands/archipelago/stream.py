"""The numbered stream of evaluations that one island, or the coordinator, asks for."""

import sys
from collections.abc import Callable

import numpy as np

from islands.archipelago.messages import Request
from islands.model.arrays import Floats, row_hashes
from islands.model.job import Job
from islands.model.outcomes import Scoring
from islands.model.population import Population
from islands.noise.sampler import Draw

# Of real variables, only so many evaluations of each island are remembered. That bounds the memory,
# and a run that goes beyond it has cheap evaluations.
REMEMBERED = 20_000
_SEED_MASK = 2**30 - 1


def remembered(job: Job) -> int:
    """Among each island's first so many requests, a point that comes again is answered free."""
    if job.noisy is not None:
        return 0
    return sys.maxsize if job.space().discrete else REMEMBERED


class EvaluationStream:
    """Numbers, repairs and seeds the points of each request, and scores its answer."""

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
        self._remembered = remembered(job)
        self._asked: list[int] = []
        self._job_seed = (job.seed or 0) & _SEED_MASK
        self._request: Request | None = None

    def request(self, draw: Draw) -> Request:
        (points, seeds), asked = draw, []
        if self._repair is not None:
            points = self._repair(points)
        if (count := self._remembered - self.spent) > 0:
            hashes = row_hashes(self._space.to_coordinates(points[:count]))
            asked = hashes.tolist()
            self._asked += asked
            # Who asks first is a matter of timing, so a seed cannot depend on the asker.
            offsets = hashes.view(np.int64) & (0 if self._space.discrete else _SEED_MASK)
            seeds = np.concatenate([1 + ((self._job_seed + offsets) & _SEED_MASK), seeds[count:]])
        self._request = Request(self.island, self.spent, points, seeds, hashes=asked)
        self.spent += len(points)
        return self._request

    def score(self, measures: Floats) -> Population:
        """The scores of the last request."""
        assert self._request is not None
        self.answered = self.answered or not np.isnan(measures[:, 0]).all()
        scores = self._scoring.score(self._request.points, measures, self.island)
        self._request.points = scores.x  # both last until the epoch ends, so let them share memory
        return scores

    def take_asked(self) -> list[int]:
        asked, self._asked = self._asked, []
        return asked
