"""What the local methods share: where a descent starts, and when it is not worth finishing."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from islands.algorithms.base import Algorithm, Search, Step
from islands.algorithms.local.noise_level import NoiseLevel, measure_noise
from islands.algorithms.parameters import Count
from islands.algorithms.task import Task
from islands.model.arrays import Floats
from islands.model.migration import Replacement
from islands.model.population import Population

ROUNDING = float(np.finfo(float).eps)
WIDEST_DIFFERENCE = 0.1  # of the box's side
HOP_RATE = 0.3  # restarts that begin near the best point


class LocalSearch(Algorithm):
    """`members` is the one current point."""

    ignores: ClassVar[tuple[str, ...]] = ("constraint_handling",)

    def setup(self) -> None:
        self.incumbent = self.members.copy()
        """The best point known, from here or from another island."""
        self.noise: NoiseLevel | None = None
        """As last estimated."""

    def estimate_noise(self) -> Search[NoiseLevel]:
        """At the current point."""
        self.noise = yield from measure_noise(self.members, self.task.space.levels == 0, self.rng)
        return self.noise

    @property
    def deviation(self) -> float:
        """The numerical noise of the current point's value; 0 if it is exact or not known."""
        return self.noise.at(float(self.members.value[0])) if self.noise else 0.0

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        """A point that beats all known ones is where the search starts next."""
        best = immigrants.top(1)
        if len(self.incumbent) and not self.ordering.better(best, self.incumbent)[0]:
            return 0
        self.incumbent = self.starts = best
        return 1


class Descent(LocalSearch):
    """Repeated descents over the real variables."""

    start_sample: ClassVar[int] = 10
    """A descent begins at the best of this many random points, or of one for each variable."""

    batch: Count = 1

    def setup(self) -> None:
        super().setup()
        self.real = np.flatnonzero(self.task.space.levels == 0)
        self.descending = False

    @property
    def batch_size(self) -> int:
        return max(self.batch, len(self.real))

    def warning(self, task: Task) -> str | None:
        if task.space.discrete:
            return "has no real variable to descend on, and only restarts at random"
        return None

    def step(self) -> Step:
        if self.descending:
            self.descending = yield from self.iterate()
        else:
            self.members = yield from self.choose_start()
            self.descending = bool(len(self.real)) and bool(self.members.violation[0] < np.inf)
            self.begin()
        self.incumbent = (self.incumbent + self.members).top(1)

    @abstractmethod
    def begin(self) -> None:
        """Forget the last descent."""

    @abstractmethod
    def iterate(self) -> Search[bool]:
        """Move `members` once, and say whether to go on."""

    def choose_start(self) -> Search[Population]:
        if len(self.starts):
            start, self.starts = self.starts, self.starts[:0]
            return start
        count = max(self.batch, min(self.dimension, self.start_sample))
        points = self.rng.random((count, self.dimension))
        if len(self.incumbent) and self.rng.random() < HOP_RATE:
            points = self.incumbent.x + 0.3 * self.rng.random() * (points - self.incumbent.x)
        return (yield points).top(1)

    def at(self, reals: Floats) -> Floats:
        """The current point, with each row of `reals` for its real variables."""
        points = np.repeat(self.members.x, len(reals), axis=0)
        points[:, self.real] = np.clip(reals, 0, 1)
        return points
