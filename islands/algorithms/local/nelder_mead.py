"""The simplex method of Nelder and Mead (1965), in the form of Lagarias et al. (1998)."""

import numpy as np

from islands.algorithms.base import Search, Step
from islands.algorithms.local.descent import Descent
from islands.algorithms.operators.convergence import collapsed
from islands.algorithms.operators.repair import fold, unfold
from islands.algorithms.parameters import Positive
from islands.algorithms.task import Task
from islands.model.population import Population

# The moves of the worst vertex, the most often needed first.
REFLECTED, INSIDE, EXPANDED, OUTSIDE = range(4)
SETTLED = 1e-6  # of the box's side: a simplex that ends this near to its start confirms it


class NelderMead(Descent):
    """A simplex that reflects its worst vertex, with restarts. It needs no gradient.

    A `batch` of up to 4 evaluates an iteration's possible moves at once, and keeps the same path.
    """

    name = "nelder-mead"
    source = "Nelder and Mead 1965"

    ignores = ()

    radius: Positive = 0.1
    """The first simplex's edges, as a part of each variable's range."""
    adaptive: bool = False
    """Gao and Han (2012): gentler moves, which suit more than about 10 variables."""

    def setup(self) -> None:
        super().setup()
        self.real = np.arange(self.dimension)  # the simplex can move integers too
        size = max(2, self.dimension) if self.adaptive else 2
        contraction, self.shrinkage = 0.75 - 1 / (2 * size), 1 - 1 / size
        self.strides = np.array([[1], [-contraction], [1 + 2 / size], [contraction]])

    def warning(self, task: Task) -> None:
        return None

    def begin(self) -> None:
        self.simplex = self.members[:0]

    def iterate(self) -> Search[bool]:
        if not len(self.simplex):
            yield from self.build()
        for _ in range(self.dimension):
            yield from self.move()
        self.members = self.ordering.best(self.simplex)
        if not collapsed(self.simplex, self.task.space):
            return True
        # A simplex can also collapse on a slope, which a new one reveals.
        self.begin()
        return bool(np.abs(self.members.x - self.origin).max() > SETTLED)

    def build(self) -> Step:
        """The vertices roam freely and `fold` maps them: clipping would flatten the simplex."""
        self.origin = self.members.x.copy()
        lengths = np.maximum(self.radius, self.task.space.steps)
        edges = np.diag(np.where(self.origin[0] > 0.5, -lengths, lengths))
        self.vertices = unfold(self.origin) + np.vstack([np.zeros(self.dimension), edges])
        self.simplex = self.members + (yield fold(self.vertices[1:]))

    def move(self) -> Step:
        order = self.ordering.order(self.simplex)
        self.simplex, self.vertices = self.simplex[order], self.vertices[order]
        centre = self.vertices[:-1].mean(axis=0)
        moves = centre + self.strides * (centre - self.vertices[-1])
        early = yield fold(moves[: self.batch])

        def score(move: int) -> Search[Population]:
            return early[move] if move < len(early) else (yield fold(moves[[move]]))

        better, chosen, found = self.ordering.better, REFLECTED, early[REFLECTED]
        beats = better(found, self.simplex)
        if beats[0]:
            expanded = yield from score(EXPANDED)
            if better(expanded, found)[0]:
                chosen, found = EXPANDED, expanded
        elif not beats[-2]:
            chosen, reflected = OUTSIDE if beats[-1] else INSIDE, found
            found = yield from score(chosen)
            failed = better(reflected, found) if beats[-1] else ~better(found, self.simplex[-1])
            if failed[0]:
                yield from self.shrink()
                return
        self.simplex[-1:], self.vertices[-1] = found, moves[chosen]

    def shrink(self) -> Step:
        self.vertices[1:] -= (1 - self.shrinkage) * (self.vertices[1:] - self.vertices[0])
        self.simplex[1:] = yield fold(self.vertices[1:])
