"""Sequential response surfaces: sample a region, fit all that lies in it, move the region."""

import math

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.noisy.estimator import Estimates, Estimator
from islands.algorithms.noisy.favourites import favourites
from islands.algorithms.noisy.local_model import LocalModel, terms
from islands.algorithms.noisy.region import MOST_COLUMNS, Region, columns
from islands.algorithms.noisy.samples import BLOCK, Samples
from islands.algorithms.noisy.tilting import tilt
from islands.algorithms.operators.convergence import POINT_TOLERANCE, VALUE_TOLERANCE
from islands.algorithms.parameters import Count, Positive, Rate, Size
from islands.algorithms.task import Task
from islands.model.arrays import Floats
from islands.model.migration import Replacement
from islands.model.population import Population

LARGEST_BATCH = 4_000
SETTLED = 5  # samples for each term, from which on the region cools
CHAMPIONS = 3
DUEL_BLOCKS = 6
DUEL_SHARE = 0.1  # of the points, at most, are in blocks that test a guest
DUEL_ERRORS = 2.5  # standard errors by which a guest has to win


class ResponseSurface(Estimator):
    """Fits a polynomial to the samples of a region, which shrinks as far as the noise allows."""

    name = "response-surface"
    source = "after Box and Wilson 1951"
    block = BLOCK

    batch: Size | None = None
    sigma: Positive = 0.25
    temperature: Positive = 0.7
    """How much worse than its best the region's points may be, in deviations of the noise."""
    smoothing: Rate = 0.3
    """The part of the budget in which ripples count as noise, so that it follows the trend."""
    patience: Count | None = None
    """Start afresh once a region holds so many samples for each term of the model."""

    def refusal(self, task: Task) -> str | None:
        if columns(task.space) > MOST_COLUMNS:
            return f"it models at most {MOST_COLUMNS} variables, counting each value of a choice"
        return None

    def setup(self) -> None:
        self.champions = self.guest = self.members.copy()
        self.asked = self.duelled = 0
        self.smooth = self.smoothing > 0
        self._begin(self.rng.uniform(0.2, 0.8, self.dimension))
        self.terms = sum(group.shape[1] for group in terms(self.region, self.best[None]))

    def _begin(self, centre: Floats) -> None:
        self.region = Region(self.task.space, centre, self.sigma)
        self.samples = Samples(self.task.layout)
        self.model: LocalModel | None = None
        self.best = centre
        self.inside = 0
        self._favourites: Population | None = None

    @property
    def batch_size(self) -> int:
        return BLOCK * math.ceil((self.batch or 6 + columns(self.task.space)) / BLOCK)

    def step(self) -> Step:
        guest, self.guest = self.guest, self.guest[:0]
        if len(guest) and not self.asked:
            self._begin(guest.x[0])
        points = self._design()
        duels = BLOCK * np.arange(1, min(DUEL_BLOCKS + 1, len(points) // BLOCK))
        if len(guest) and self.model is not None:
            points = np.vstack(
                [points, self.region.sample(self.rng, BLOCK * (DUEL_BLOCKS - len(duels)))]
            )
            duels = BLOCK * np.arange(1, DUEL_BLOCKS + 1)
            points[duels], points[duels + 1] = self.best, guest.x
            self.duelled += BLOCK * DUEL_BLOCKS
        scores = yield points
        self.asked += len(points)
        self.samples.add(scores)
        if len(guest) and self.model is not None and _wins(scores[duels + 1], scores[duels]):
            self.region.move(guest.x[0])
        self._learn(len(points))

    def _design(self) -> Floats:
        """A settled region takes ever larger batches, as each changes the fit ever less."""
        size = max(self.batch_size, min(self.inside // 8, LARGEST_BATCH))
        if self.model is None:
            size = max(size, 2 * columns(self.task.space) + 4)
        elif self.asked and self.spent < self.budget:
            left = (self.budget - self.spent) * self.asked // self.spent
            size = left if left < 1.3 * size else size
        size = BLOCK * max(2, size // BLOCK)
        if self.model is None and len(self.samples.scores):
            return self.rng.random((size, self.dimension))  # nothing has worked yet
        return self.samples.with_repeats(self.region.sample(self.rng, size))

    def _learn(self, new: int) -> None:
        least = min(
            3 * self.terms // 2 + 10, max(5 * columns(self.task.space) + 10, self.asked // 2)
        )
        rows, self.inside = self.samples.near(self.region, least)
        if len(rows) < 3:
            return
        model = self.model = LocalModel(
            self.region, self.samples.scores[rows], rows // BLOCK, self.model
        )
        self._favourites = None
        shares = self.samples.noise_shares(
            rows, np.column_stack([fit.residuals for fit in model.fits])
        )
        noise_share = float(shares.max())
        # A trend needs more samples than a small budget can spare.
        self.smooth &= self.smoothing * self.budget > 3 * self.terms
        if self.smooth and self.progress >= self.smoothing:
            self.smooth = False
            if noise_share < 0.25 and self.inside > 2 * self.terms:
                self._zoom_in(model, max(0.05, math.sqrt(noise_share)))
                return
        temperatures = self._temperatures(model) * np.maximum(shares, self.smooth)
        moves = min(8, 1 + new // (columns(self.task.space) + 4))
        self.best = tilt(self.region, model, self.samples.scores, temperatures, moves, self.rng)
        self.members = model.estimates(self.best[None])
        # The best of many predictions is too good, and this one shows as the island's progress.
        self.members.value[:] += model.errors(self.best[None])[:, 0]
        if self._is_done(model, noise_share):
            self.champions = (self.champions + self._recommend(model)[:1]).top(CHAMPIONS)
            self._begin(self.rng.random(self.dimension))

    def _zoom_in(self, model: LocalModel, factor: float) -> None:
        """At once, since shrinking by degrees would forget what the wide samples know."""
        trend, region = self._recommend(model)[:1], self.region
        trend.value[:] += model.fits[0].within  # the model is known to miss by this much
        self.champions = (self.champions + trend).top(CHAMPIONS)
        self._begin(trend.x[0])
        region.move(trend.x[0], factor)
        self.region = region

    def _temperatures(self, model: LocalModel) -> Floats:
        """For the objective and each constraint, in deviations of the noise within a block."""
        # More samples can resolve a narrower region, where a polynomial fits better.
        cooling = min(1.0, SETTLED * self.terms / max(1, self.inside)) ** (1 / 3)
        # Where the seed decides much, the noise that it leaves shrinks along with the region.
        shared = np.array([fit.shared for fit in model.fits])
        return self.temperature * cooling / np.clip(2 * shared, 1, 2)

    def _is_done(self, model: LocalModel, noise_share: float) -> bool:
        if self.progress > 0.9:
            return False
        patience = self.patience or (math.inf if noise_share or self.smooth else 20)
        if self.inside > patience * self.terms:
            return True
        values, reals = model.samples.value, self.task.space.levels[self.region.ordered] == 0
        if self.task.noisy and not values.any():
            return False  # perhaps a rare event
        flat = np.ptp(values) <= 100 * VALUE_TOLERANCE * np.abs(values).max()
        tiny = reals.any() and self.region.deviations[reals].max() < 10 * POINT_TOLERANCE
        return bool(tiny or (flat and not self.task.constrained))

    def _recommend(self, model: LocalModel) -> Population:
        if self._favourites is None:
            self._favourites = favourites(model, self.best, min(1_000, max(4, self.budget / 8)))
        return self._favourites

    def recommend(self) -> Estimates:
        points = self._recommended()
        if self.model is None:
            return Estimates.without_errors(points)
        return Estimates(points, self.model.errors(points.x))

    def _recommended(self) -> Population:
        if self.model is None:
            tried = self.samples.scores
            return self.champions + tried[~tried.failed].top(1)
        current = self._recommend(self.model)
        if len(self.champions) and self.ordering.better(self.champions[0], current[0])[0]:
            return self.champions + current
        return current[:1] + self.champions + current[1:]

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        """One that claims to be clearly better gets a duel, and the region goes to the winner."""
        guest = self.ordering.best(immigrants)
        if self.asked:
            if self.model is None or self.duelled > DUEL_SHARE * self.asked:
                return 0
            bar = self.ordering.best(self.champions + self.members)
            bar.value[:] -= self.model.fits[0].within / 4
            if len(bar) and not self.ordering.better(guest, bar)[0]:
                return 0
        self.guest = guest
        return 1


def _wins(guest: Population, host: Population) -> bool:
    """By a paired test on the violation if that differs, and otherwise on the value."""
    both = ~guest.failed & ~host.failed
    if both.sum() < 3:
        return bool(host.failed.all() and not guest.failed.any())
    for ours, theirs in ((guest.violation, host.violation), (guest.value, host.value)):
        gains = theirs[both] - ours[both]
        if abs(gains.mean()) > DUEL_ERRORS * gains.std(ddof=1) / math.sqrt(len(gains)):
            return bool(gains.mean() > 0)
    return False
