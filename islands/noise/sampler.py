"""Turns the points that a search wants into evaluations, and those into scores.

The constants were not tuned.
"""

from collections import deque
from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np

from islands.algorithms.base import Algorithm, OpenRequest, Search
from islands.algorithms.noisy.estimator import Estimator
from islands.algorithms.task import Task
from islands.model.arrays import Bools, Floats, Ints, row_keys
from islands.model.job import Job
from islands.model.noise import Noise
from islands.model.outcomes import Scoring
from islands.model.population import Population
from islands.noise.allocation import ALLOCATIONS, Allocation, Fixed
from islands.noise.replicates import Replicates
from islands.noise.seeds import LabelledSeeds, Seeds, SeedTable
from islands.noise.statistics import moments, order_is_lost, pool, refresh

POINTS_A_SURVIVOR = 2  # new points for each member, before the seeds change
CONFIRMATIONS = (2, 6, 24)  # fresh replications, in stages, before a target counts as reached

Returned = TypeVar("Returned")


class Draw(NamedTuple):
    """Evaluations to make: a row is a point in the unit box, with its seed."""

    points: Floats
    seeds: Ints


class OpenDraw(NamedTuple):
    """An open request with its seeds. Only an island of an asynchronous run yields one."""

    draw: Callable[[int], Draw]
    needed: int
    most_running: int


Sampling = Generator[Draw | OpenDraw, Population, Returned]
"""`evaluations = yield draw`, as often as needed, then a return value."""


def top_up(batch: Replicates, wanted: Ints, seeds: SeedTable) -> Sampling[None]:
    rows, columns = batch.extend(wanted)
    batch.evaluations += yield Draw(batch.points[rows], seeds.of(rows, columns))


class Sampler:
    """Evaluates each point once."""

    replications = 1
    """What a point typically costs."""
    shares_seeds = False
    """Whether points that are compared get common random numbers."""

    def __init__(self, task: Task, seeds: Seeds) -> None:
        self.task = task
        self.seeds = seeds
        self.width = 1
        """How many evaluations the whole job can run at once. Its owner keeps it up to date."""
        self.measured: list[Population] = []
        """Scores that the archive has not seen yet. Whoever owns the sampler empties it."""

    def step(self, algorithm: Algorithm) -> Sampling[None]:
        return self.run(algorithm.step())

    def run(self, search: Search[Returned]) -> Sampling[Returned]:
        """Answer each of a search's requests for scores."""
        try:
            request = next(search)
            while True:
                scores = yield from self._answer(request)
                yield from self._record(scores)
                request = search.send(scores.copy())
        except StopIteration as end:
            return end.value

    def _answer(self, request: Floats | OpenRequest) -> Sampling[Population]:
        if not isinstance(request, OpenRequest):
            return (yield from self.measure(request)) if len(request) else self.task.layout.empty()
        if not (self.task.asynchronous and self._evaluates_once):
            return (yield from self.measure(request.draw(request.needed)))
        return (
            yield OpenDraw(
                lambda n: self._with_seeds(request.draw(n)), request.needed, request.most_running
            )
        )

    def _with_seeds(self, points: Floats) -> Draw:
        """For an open request. Results of different steps mix, so each has a seed of its own."""
        return Draw(points, self.seeds.take(len(points)))

    @property
    def _evaluates_once(self) -> bool:
        """Whether a point costs one evaluation, without which an open request stays a batch."""
        return True

    def measure(self, points: Floats) -> Sampling[Population]:
        return (yield Draw(points, self.seeds.take(len(points))))

    def summarise(self, evaluations: Population) -> Population:
        """Scores from part of a draw, when the budget ends inside it."""
        return evaluations

    def _record(self, scores: Population) -> Sampling[None]:
        self.measured.append(scores)
        yield from ()


class Resampler(Sampler):
    """Scores points by their means over several seeds.

    An algorithm's steps fall into rounds. The points of a round share their seeds, and members
    that live on into the next are evaluated on its seeds too, so every comparison is paired.
    """

    def __init__(self, task: Task, seeds: Seeds, settings: Noise, target: float | None) -> None:
        super().__init__(task, seeds)
        self.replications = settings.typical_replications
        self.shares_seeds = settings.common_random_numbers
        self._settings = settings
        self._target = target
        self._allocation: Allocation = ALLOCATIONS[settings.chosen_method](task, settings)
        self._any_succeeded = False
        self._round: SeedTable | None = None
        self._points_this_round = 0
        self._members_survive = True
        self._estimator: Estimator | None = None  # while one takes a step
        self._labelled = LabelledSeeds(seeds)
        self._limit_variances: deque[Floats] = deque(maxlen=5)

    def step(self, algorithm: Algorithm) -> Sampling[None]:
        if isinstance(algorithm, Estimator):
            yield from self._estimate(algorithm)
            return
        members = algorithm.members
        over = self._points_this_round >= POINTS_A_SURVIVOR * len(members)
        if self._round is None or over or not self._keeps_survivors:
            self._allocation.new_round(algorithm.spent / max(algorithm.batch_size, len(members)))
            self._round = self._new_round()
            if self._keeps_survivors and not members.failed.all():
                yield from self._resample(members)
            self._points_this_round = 0
        before = set(row_keys(members.x))
        yield from super().step(algorithm)
        if before:
            self._members_survive = not before.isdisjoint(row_keys(algorithm.members.x))

    @property
    def _evaluates_once(self) -> bool:
        return self._estimating and self._settings.chosen_method == "adaptive"

    @property
    def _estimating(self) -> bool:
        return self._estimator is not None

    def _with_seeds(self, points: Floats) -> Draw:
        labels = self._estimator.seed_labels if self._estimator else None
        if labels is None or not self.shares_seeds:
            return super()._with_seeds(points)
        return Draw(points, self._labelled.of(labels))

    @property
    def _keeps_survivors(self) -> bool:
        return self._members_survive and self._settings.resample_survivors

    def _resample(self, members: Population) -> Sampling[None]:
        living = ~members.failed
        fresh = yield from self.measure(members.x[living])
        if self.shares_seeds and self.task.kind == "front":
            self._check_trade_off(members[living], fresh)
        members[living] = refresh(members[living], fresh, self.shares_seeds)
        yield from self._record(members[living])

    def _check_trade_off(self, members: Population, fresh: Population) -> None:
        """Stop sharing seeds once some have flattened or reversed an objective along the front.

        On such a seed the cheapest design passes whenever the others do, and so dominates them all.
        """
        good = ~fresh.failed
        if order_is_lost(members.values[good], fresh.values[good]):
            self.shares_seeds = self._allocation.paired = False
            self._round = self._new_round()

    def _estimate(self, algorithm: Estimator) -> Sampling[None]:
        """Its single evaluations say little, so only its estimates are recorded."""
        if self._settings.chosen_method == "adaptive":
            self._allocation = Fixed(self.task, Noise(replications=1))
        self._round = self._new_round(algorithm.seed_block)
        self._estimator = algorithm
        yield from super().step(algorithm)
        self._estimator = None
        yield from self._record(algorithm.members.copy())

    def _new_round(self, block: int | None = None) -> SeedTable:
        return SeedTable(self.seeds, block if self.shares_seeds else 1)

    def measure(self, points: Floats) -> Sampling[Population]:
        self._points_this_round += len(points)
        if self._estimating or not self.task.space.discrete:
            return (yield from self._measure_each(points))
        # Twins would only repeat each other's evaluations, seed for seed.
        points = points if self.task.repair is None else self.task.repair(points)
        snapped = self.task.space.snap(points)
        _, first, twin = np.unique(snapped, axis=0, return_index=True, return_inverse=True)
        scores = (yield from self._measure_each(points[first]))[twin]
        scores.x[:] = points
        return scores

    def _measure_each(self, points: Floats) -> Sampling[Population]:
        batch, seeds = Replicates(points, self.task.layout), self._round or self._new_round()
        if not self._any_succeeded:
            # Until something works, other points and other seeds tell more than repeats do.
            shared = seeds if self._estimating else SeedTable(self.seeds, 1)
            yield from top_up(batch, batch.asked + 1, shared)
            self._any_succeeded = not batch.evaluations.failed.all()
        while (
            self._any_succeeded and ((wanted := self._allocation.wanted(batch)) > batch.asked).any()
        ):
            yield from top_up(batch, wanted, seeds)
        if batch.evaluations.failed.all():
            self._round = self._round and self._new_round(seeds.block)  # a seed may be to blame
        scores = self._allocation.scores(batch)
        if scores.outputs.shape[1] and not scores.failed.all() and not self._estimating:
            self._tighten_limits(scores, batch)
        return scores

    def _tighten_limits(self, scores: Population, batch: Replicates) -> None:
        """By a standard error. Otherwise lucky draws lead the search to the wrong side."""
        _, variances, counts = moments(batch.table(batch.evaluations.constraints))
        if (counts > 1).any():
            latest = variances.sum(axis=0) / (counts > 1).sum(axis=0)
            self._limit_variances.append(latest)
        if self._limit_variances:
            noise = np.mean(self._limit_variances, axis=0)
            scores.constraints[:] += np.sqrt(noise / scores.count.clip(1)[:, None])
            scores.update_violation()

    def summarise(self, evaluations: Population) -> Population:
        return pool(evaluations, np.unique(evaluations.x, axis=0, return_inverse=True)[1])

    def _record(self, scores: Population) -> Sampling[None]:
        """A score that reaches the target ends the run, so it has to be more than luck."""
        if self._estimating:
            return
        if self._target is not None and (claims := self._reach(scores, self._target)).any():
            claim = Replicates(scores[claims].top(1).x, self.task.layout)
            for more in CONFIRMATIONS:
                yield from top_up(claim, claim.asked + more, SeedTable(self.seeds, 1))
                if not self._reach(claim.scores(), self._target)[0]:
                    break
            scores = scores[~claims] + claim.scores()
        self.measured.append(scores)

    @staticmethod
    def _reach(scores: Population, target: float) -> Bools:
        return scores.feasible & (scores.value <= target)


def create_sampler(job: Job, task: Task, seeds: Seeds) -> Sampler:
    if job.noisy is None:
        return Sampler(task, seeds)
    target = None if job.target is None else job.target * Scoring(job).signs[0]
    return Resampler(task, seeds, job.noisy, target)
