"""Basin hopping (Wales and Doye 1997) on a whole population of local optima.

It remembers where searches ended, and gives each such minimum a priority: high if it is good and
far from any better one. Searches start at random, or again around a minimum of high priority. A
few evaluations go to "leaps", which add the step between two neighbouring minima to a third, as
in DE. The shares and ranges below were chosen on the CEC 2013 niching suite.
"""

import numpy as np
from scipy.spatial.distance import cdist

from islands.algorithms.base import Step
from islands.algorithms.niching.neighbours import nearest, nearest_better, nearest_others
from islands.algorithms.niching.restarts import Restarts
from islands.algorithms.niching.valleys import SAME_POINT
from islands.algorithms.operators.differential import binomial
from islands.model.arrays import Floats, Ints
from islands.model.population import Population

MOST_MINIMA = 300  # that are remembered; those of least priority go
RETRIES_REMEMBERED = 300  # each lowers the priority of the minima near it
FRESH_SHARE = 0.35  # of the searches' populations
LEAP_SHARE = 0.15  # of the evaluations, at most
CROSSING_SHARE = 0.3  # of the leaps
RETRY_GROWTH, MOST_GROWTH = 1.4, 12  # of the largest population, with each retry and in all
REFINED_LAG = 1e-3  # of the spread
LEAST_SEPARATION = 1e-3  # a rugged floor would otherwise crowd out all other minima
LAG_POWER = 0.5  # how steeply priority falls with the lag behind the best
# Ranges of step sizes: in the box, in the region that a minimum leads, and after a kick.
FRESH_SCALES, RETRY_SCALES, KICKED_SCALES = (1.5e-4, 0.12), (3e-4, 0.5), (2e-3, 0.3)


class HoppingEs(Restarts):
    """Searches again around promising local optima, and leaps by the steps between them."""

    name = "hopping-es"
    source = "after Wales and Doye 1997"

    def setup(self) -> None:
        super().setup()
        self.minima = self.members.copy()
        """Where searches ended and leaps landed, best first."""
        self.position_error = np.empty(0)
        """How far each minimum may be from its local optimum."""
        self.isolation = np.empty(0)
        """The distance to the nearest better minimum: large for the bottom of a funnel."""
        self.priority = np.empty(0)
        self.pending: list[tuple[Population, Floats]] = []
        self.retries = np.empty((0, self.dimension))
        self.leaps = 0
        self.fresh_lead = 0.0
        """How far fresh starts are ahead of their share."""

    def ended(self, results: Population, sizes: Floats, again: Ints) -> None:
        new = (again < 0) & ~results.failed
        self.pending.append((results[new], sizes[new]))

    def launch(self) -> Step:
        self.update_minima()
        due = int(LEAP_SHARE * self.spent) - self.leaps
        if len(self.minima) > 3 and due > 0:
            yield from self.leap(min(due, 2 * self.width))
        tries = np.sum(cdist(self.minima.x, self.retries) < self.isolation[:, None] / 2, axis=1)
        priority = np.where(self.tolerances.within_gap(self.minima), 0, self.priority)
        plans, room = [], self.room
        while room > 0:
            if priority.any() and self.fresh_lead > 0:
                row = int((priority / (1 + tries)).argmax())
                plans.append(self.plan_retry(row, int(tries[row])))
                tries[row] += 1
                self.fresh_lead -= FRESH_SHARE * plans[-1][2]
            else:
                plans.append(self.plan_fresh())
                self.fresh_lead += (1 - FRESH_SHARE) * plans[-1][2] * priority.any()
            room -= plans[-1][2]
        if plans:
            points, sigmas, populations = map(np.array, zip(*plans, strict=True))
            starts = yield points
            self.tolerances.observe(starts)
            self.begin(starts, sigmas, populations)

    def update_minima(self) -> None:
        self.pending.append((self.known, np.full(len(self.known), SAME_POINT / 10)))
        minima = Population.join([self.minima, *(points for points, _ in self.pending)])
        position_error = np.concatenate(
            [self.position_error, *(sizes for _, sizes in self.pending)]
        )
        self.pending = []
        order = self.ordering.order(minima)
        minima, position_error, diagonal = (
            minima[order],
            position_error[order],
            np.sqrt(self.dimension),
        )
        apart, rows = nearest_better(self.task.space.snap(minima.x))
        apart, rows = apart[:, 0], rows[:, 0]
        kept = apart > diagonal * np.maximum(
            2 * np.maximum(position_error, position_error[rows]), LEAST_SEPARATION
        )
        isolation = np.minimum(apart, diagonal / 2)
        priority = isolation / (0.01 + self.lags(minima)) ** LAG_POWER
        kept[np.lexsort((-priority, ~kept))[MOST_MINIMA:]] = False
        self.minima, self.position_error = minima[kept], position_error[kept]
        self.isolation, self.priority = isolation[kept], priority[kept]

    def lags(self, points: Population) -> Floats:
        """Behind the best, as shares of the spread; at most 1."""
        lags, spread = np.ones(len(points)), self.tolerances.spread
        close = points.feasible & (points.value < self.tolerances.best + spread)
        lags[close] = (points.value[close] - self.tolerances.best) / spread
        return lags

    def draw_scale(self, least: float, most: float) -> float:
        """Log-uniform. With more variables, small basins soon become too many to visit."""
        least = min(least * self.dimension**2, most / 4)
        return least * (most / least) ** self.rng.random()

    def plan_fresh(self) -> tuple[Floats, float, int]:
        """A start, a step size and a population: anywhere, but rather far from known optima."""
        points = self.rng.random((4, self.dimension))
        farthest = nearest(self.known.x, points)[0].argmax() if len(self.known) else 0
        population = int(self.least_population * 2 ** self.rng.random())
        return points[farthest], self.draw_scale(*FRESH_SCALES), population

    def plan_retry(self, row: int, tries: int) -> tuple[Floats, float, int]:
        """Either wide from the minimum, to smooth its funnel, or narrow from a point nearby."""
        point = self.minima.x[row]
        self.retries = np.vstack([self.retries, point])[-RETRIES_REMEMBERED:]
        sigma = self.isolation[row] / np.sqrt(self.dimension) * self.draw_scale(*RETRY_SCALES)
        if self.rng.random() < min(0.5, 2 / self.dimension):
            point = np.clip(self.rng.normal(point, sigma), 0, 1)
            sigma *= self.draw_scale(*KICKED_SCALES)
        growth = min(RETRY_GROWTH ** (2 + tries), MOST_GROWTH) ** self.rng.random()
        return point, sigma, int(min(self.least_population * growth, 4 * self.width))

    def leap(self, count: int) -> Step:
        """Local optima often repeat at regular steps, or share coordinates with one another."""
        x, rng, diagonal = self.minima.x, self.rng, np.sqrt(self.dimension)
        self.leaps += count
        base = rng.choice(len(x), count, p=self.priority**2 / np.sum(self.priority**2))
        around = np.column_stack([base, nearest_others(x, 2 * self.dimension + 6, base)])
        plus, minus = rng.permuted(around, axis=1)[:, :2].T
        points = x[base] + x[plus] - x[minus]
        position_error = np.linalg.norm(self.position_error[[base, plus, minus]], axis=0)
        thresholds = np.sort(around, axis=1)[:, around.shape[1] // 2]  # the neighbours' median
        if len(self.known) > 1:
            crossed = np.flatnonzero(rng.random(count) < CROSSING_SHARE)
            mothers, fathers = self.known.x[rng.integers(len(self.known), size=(2, len(crossed)))]
            points[crossed] = binomial(rng, mothers, fathers, 0.3)
            position_error[crossed], thresholds[crossed] = SAME_POINT, 0

        new = nearest(np.vstack([x, self.known.x]), points)[0][:, 0] > diagonal * (
            position_error + 1e-5
        )
        new &= ((points >= 0) & (points <= 1)).all(axis=1)
        scores, position_error = (yield points[new]), position_error[new]
        self.tolerances.observe(scores)
        good = self.ordering.better(scores, self.minima[thresholds[new]])
        self.pending.append((scores[good], position_error[good]))
        self.refine(scores, position_error)

    def refine(self, landings: Population, position_error: Floats) -> None:
        """Start a narrow search from each landing that may be a new optimum."""
        rows = np.flatnonzero(self.lags(landings) < REFINED_LAG)
        rows = rows[self.ordering.order(landings[rows])]
        taken = (self.known + self.descents.best).x
        apart = nearest_better(np.vstack([taken, landings.x[rows]]))[0][len(taken) :, 0]
        rows = rows[apart > 3 * np.sqrt(self.dimension) * position_error[rows] + 1e-3]
        self.begin(landings[rows], position_error[rows], self.least_population)
