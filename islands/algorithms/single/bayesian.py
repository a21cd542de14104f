"""Bayesian optimisation on the points nearest the best one (after Eriksson et al. 2019)."""

import numpy as np

from islands.algorithms.base import Algorithm, Step
from islands.algorithms.operators.kriging import NUGGET, Kriging, LengthScales
from islands.algorithms.operators.replacement import strangers
from islands.algorithms.parameters import Count
from islands.model.arrays import Floats, new_rows
from islands.model.migration import Replacement
from islands.model.population import Population

MOST_MODELLED = 120  # points; a fit costs their cube
MOST_KEPT = 1_000
CANDIDATES = 100
REACHES = (2, 0.7, 0.2)  # times the spread of the modelled points
BOLDNESS = (0.3, 2, 1, 1)  # in turn: the deviations by which a point may beat its mean


class Bayesian(Algorithm):
    """Tries where a Gaussian process is most hopeful. For few evaluations, of any variables."""

    name = "bayesian"
    source = "Eriksson et al. 2019"

    batch: Count = 4

    def setup(self) -> None:
        self.scales = LengthScales(self.task.space.unordered)
        self.idle = 0

    @property
    def batch_size(self) -> int:
        return self.batch

    def step(self) -> Step:
        if self.idle > 60 + 10 * self.dimension:
            self.members = self.members[:0]
            self.setup()
        design = max(self.batch, min(self.dimension + 4, 20))
        if np.count_nonzero(~self.members.failed) < min(design, 4):
            points = self.latin_hypercube(design)
        else:
            points = self.propose()
        best = self.members.top(1)
        scores = yield points
        gained = len(points) and (not len(best) or self.ordering.better(scores, best).any())
        self.idle = 0 if gained else self.idle + max(len(points), self.batch)
        self.members = (self.members + scores).sorted()[:MOST_KEPT]

    def latin_hypercube(self, count: int) -> Floats:
        cells = self.rng.permuted(np.tile(np.arange(count), (self.dimension, 1)), axis=1).T
        return self.task.space.snap((cells + self.rng.random(cells.shape)) / count)

    def propose(self) -> Floats:
        space = self.task.space
        x = space.snap(self.members.x)
        gaps = np.where(space.unordered, x != x[0], x - x[0]) ** 2
        size = min(MOST_MODELLED, 20 + 10 * self.dimension)
        near = np.argsort(gaps.sum(axis=1), kind="stable")[:size]
        spread = np.maximum(np.sqrt(gaps[near].mean(axis=0)), space.steps) + 1e-9
        usual = np.where(space.unordered, 1, spread) * np.sqrt(self.dimension)
        targets, self.limits = self.targets(self.members[near])
        model = self.scales.fit(x[near], targets, usual)
        return self.choose(model, self.candidates(model, x, spread))

    def candidates(self, model: Kriging, x: Floats, spread: Floats) -> Floats:
        """Untried points, bred on the model from the best one in ever smaller steps."""
        leaders = x[:0]
        for reach in REACHES:
            parents = np.vstack([x[:1], leaders[:4]])
            pool = np.vstack([leaders, self.vary(parents, reach * spread)])
            pool = pool[new_rows(pool, x)]
            order = np.argsort(self.prospects(model, *model.predict(pool), boldness=1))
            leaders = pool[order[: CANDIDATES // 3 + self.batch]]
        return pool

    def choose(self, model: Kriging, pool: Floats) -> Floats:
        """A batch, each point chosen as if those before it were evaluated already."""
        (means, explained), chosen = model.predict(pool), list[int]()
        for place in range(min(self.batch, len(pool))):
            boldness = BOLDNESS[(place + len(self.members) // self.batch) % len(BOLDNESS)]
            prospects = self.prospects(model, means, explained, boldness)
            prospects[chosen] = np.inf
            chosen.append(row := int(prospects.argmin()))
            shared = model.correlation(pool, pool[[row]])[:, 0] - explained @ explained[row]
            shared /= np.sqrt(max(shared[row], 0) + NUGGET)
            explained = np.column_stack([explained, shared])
        return pool[chosen]

    def targets(self, points: Population) -> tuple[Floats, Floats]:
        """The objective, then the constraints, to model; and where each constraint is just met."""
        table = np.column_stack([points.value, points.constraints]) / 2
        finite = np.isfinite(table)
        table = np.where(finite, table, np.where(finite, table, table[0]).max(axis=0))
        table = np.nan_to_num(table, posinf=0, neginf=0)
        table[:, 0] -= table[:, 0].min()
        typical = np.quantile(np.abs(table), 0.5, axis=0)
        # Huge values would drown the differences among the good ones.
        table = np.arcsinh(table / np.maximum(typical, 1e-12 * np.abs(table).max(axis=0) + 1e-300))
        centre = table.mean(axis=0)
        return table - centre, -centre[1:]

    def vary(self, parents: Floats, deviations: Floats) -> Floats:
        """Copies with a few variables changed, at many scales."""
        rng, space, count = self.rng, self.task.space, CANDIDATES + 2 * self.batch
        x = parents[rng.integers(len(parents), size=count)]
        steps = rng.standard_normal(x.shape) * deviations * 10 ** -rng.random((count, 1))
        moved = np.clip(x + np.sign(steps) * np.maximum(np.abs(steps), space.steps), 0, 1)
        moved = np.where(space.unordered | (rng.random(x.shape) < 0.03), rng.random(x.shape), moved)
        draws = rng.random(x.shape)
        rate = np.maximum(
            float(self.dimension) ** -rng.random((count, 1)), draws.min(axis=1)[:, None]
        )
        return space.snap(np.where(draws <= rate, moved, x))

    def prospects(
        self, model: Kriging, means: Floats, explained: Floats, boldness: float
    ) -> Floats:
        """An optimistic value; higher than all of those for points that look infeasible."""
        doubts = np.maximum(1 - np.sum(explained**2, axis=1), 0)
        deviations = np.sqrt(doubts[:, None] * model.variances)
        hopes = means[:, 0] - boldness * deviations[:, 0]
        expected = means[:, 1:] + (1 - boldness) * deviations[:, 1:] / 2
        excess = np.maximum(expected - self.limits, 0).sum(axis=1)
        return np.where(excess > 0, hopes.max(initial=0) + excess, hopes)

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        """Every evaluated point informs the model."""
        new = strangers(immigrants, self.members)
        self.members = (self.members + new).sorted()
        return len(new)
