"""Basin hopping on a population of local optima."""

import numpy as np
from scipy.spatial.distance import cdist

from islands.algorithms.base import Search, Step
from islands.algorithms.niching.neighbours import nearest, nearest_better, nearest_others
from islands.algorithms.niching.restarts import CAUTION, Restarts
from islands.algorithms.operators.differential import binomial
from islands.model.arrays import Floats, Ints
from islands.model.population import Population

MOST_PITS = 300
KICK_SHARE = 0.5
FRESH_SHARE = 0.35
LEAP_SHARE = 0.15
FRESH_SIGMAS = (0.0005, 0.12)
RETRY_SIGMAS = (0.003, 0.3)
FRESH_GROWTH = 2
RETRY_GROWTH = 1.4
POWER = 1.0


class HoppingEs(Restarts):
    """Treats local optima as a population: searches again around the leaders, and leaps between."""

    name = "hopping-es"
    source = "after Wales and Doye 1997, and Preuss 2010"

    def setup(self) -> None:
        super().setup()
        self.pits = self.members.copy()
        """Where searches ended and leaps landed, best first."""
        self.blur = np.empty(0)
        """How far each pit may be from its local optimum."""
        self.isolation = np.empty(0)
        self.retries = np.empty((0, self.dimension))
        self.leaps = 0
        self.news: list[tuple[Population, Floats]] = []

    def ended(self, results: Population, sizes: Floats, again: Ints) -> None:
        new = (again < 0) & ~results.failed
        self.news.append((results[new], sizes[new]))

    def launch(self, room: int) -> Step:
        self.news.append((self.known, np.full(len(self.known), 1e-7)))
        self.file_news()
        due = int(LEAP_SHARE * self.spent) - self.leaps
        if len(self.pits) > 3 and due > 0:
            yield from self.leap(min(due, 2 * self.width))
            self.file_news()
        room = self.width - int(self.descents.strategies.population.sum())
        tries = self.tries()
        while room > 0:
            priority = np.where(self.yardstick.wanted(self.pits), 0, self.claims(tries))
            if not priority.any() or self.rng.random() < FRESH_SHARE:
                room -= yield from self.start_afresh()
            else:
                row = int(priority.argmax())
                room -= yield from self.retry(row, int(tries[row]))
                tries[row] += 1

    def claims(self, tries: Ints) -> Floats:
        return self.isolation**POWER / (1 + tries)

    def file_news(self) -> None:
        pits = Population.join([self.pits, *(points for points, _ in self.news)])
        blur = np.concatenate([self.blur, *(sizes for _, sizes in self.news)])
        self.news = []
        order = self.ordering.order(pits)
        pits, blur = pits[order], blur[order]
        apart, rows = (column[:, 0] for column in nearest_better(self.task.space.snap(pits.x)))
        kept = apart > 2 * np.sqrt(self.dimension) * np.maximum(blur, blur[rows])
        kept[np.lexsort((-apart, ~self.yardstick.wanted(pits), ~kept))[MOST_PITS:]] = False
        self.pits, self.blur = pits[kept], blur[kept]
        self.isolation = np.minimum(apart[kept], 0.5 * np.sqrt(self.dimension))

    def tries(self) -> Ints:
        """For each pit, the retries that began in the region that it leads."""
        apart = cdist(self.pits.x, self.retries[-300:])
        return np.count_nonzero(apart < self.isolation[:, None] / 2, axis=1)

    def draw_scale(self, least: float, most: float) -> float:
        """Log-uniform. The least grows with the dimension, as small basins get too many to visit."""
        least = min(least * self.dimension, most / 4)
        return least * (most / least) ** self.rng.random()

    def start_afresh(self) -> Search[int]:
        points = self.rng.random((4, self.dimension))
        if len(self.known):
            points = points[nearest(self.known.x, points)[0][:, 0].argsort()]
        start = yield points[-1:]
        self.yardstick.observe(start)
        population = int(self.least_population * FRESH_GROWTH ** self.rng.random())
        self.begin(start, self.draw_scale(*FRESH_SIGMAS), population)
        return population

    def retry(self, row: int, tries: int) -> Search[int]:
        reach = self.isolation[row] / np.sqrt(self.dimension)
        sigma = reach * self.draw_scale(*RETRY_SIGMAS)
        growth = RETRY_GROWTH ** self.rng.uniform(0, 2 + tries)
        population = int(min(self.least_population * growth, max(4 * self.width, 8)))
        start = self.pits[row]
        if self.rng.random() < min(KICK_SHARE, 2 / self.dimension):
            start = yield np.clip(start.x + sigma * self.rng.standard_normal(self.dimension), 0, 1)
            sigma *= self.draw_scale(0.007, 0.3)
        self.begin(start, sigma, population, CAUTION)
        self.retries = np.vstack([self.retries, self.pits.x[row]])
        return population

    def leap(self, count: int) -> Step:
        """Local optima often repeat at regular steps, or share coordinates with one another."""
        x, rng = self.pits.x, self.rng
        weights = self.isolation**2
        base = rng.choice(len(x), count, p=weights / weights.sum())
        around = np.column_stack([base, nearest_others(x, 2 * self.dimension + 6, base)])
        plus, minus = rng.permuted(around, axis=1)[:, :2].T
        points = x[base] + x[plus] - x[minus]
        blur = np.sqrt(self.blur[base] ** 2 + self.blur[plus] ** 2 + self.blur[minus] ** 2)
        crossed = rng.random(count) < 0.3
        mates = np.where(
            rng.random(count) < 0.5,
            plus,
            rng.integers(min(len(x), 4 + len(self.known)), size=count),
        )
        points[crossed] = binomial(rng, x[base], x[mates], 0.3)[crossed]
        blur[crossed] = np.maximum(self.blur[base], self.blur[mates])[crossed]
        new = nearest(x, points)[0][:, 0] > np.sqrt(self.dimension) * blur + 1e-5
        new &= ((points >= 0) & (points <= 1)).all(axis=1)
        self.leaps += count
        scores = yield points[new]
        self.yardstick.observe(scores)
        base, blur, around = base[new], blur[new], around[new]
        bar = self.pits[np.sort(around, axis=1)[:, around.shape[1] // 2]]
        good = self.ordering.better(scores, bar) | self.yardstick.wanted(scores)
        self.news.append((scores[good], blur[good]))
        lead = self.ordering.better(scores, self.pits[base]) & (self.isolation[base] > 0.05)
        near = scores.value - self.yardstick.best < 1e-3 * self.yardstick.spread
        rows = np.flatnonzero(good & (lead | near))
        rows = rows[self.ordering.order(scores[rows])]
        taken = (self.known + self.descents.best).x
        apart = nearest_better(np.vstack([taken, scores.x[rows]]))[0][len(taken) :, 0]
        rows = rows[apart > 3 * np.sqrt(self.dimension) * blur[rows] + 1e-3]
        self.begin(scores[rows], blur[rows], self.least_population)
