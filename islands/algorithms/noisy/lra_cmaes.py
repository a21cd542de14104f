"""CMA-ES with learning-rate adaptation (Nomura et al. 2023)."""

import math

import numpy as np

from islands.algorithms.base import Step
from islands.algorithms.noisy.estimator import Estimates, Estimator
from islands.algorithms.operators.gaussian import Gaussian, default_population
from islands.algorithms.operators.repair import fold, unfold
from islands.algorithms.parameters import Positive, Size
from islands.model.arrays import Floats
from islands.model.migration import Replacement
from islands.model.population import Population

TARGET_RATIO = 1.4  # alpha in the paper: signal-to-noise ratio over learning rate
DAMPING = 0.1  # gamma in the paper
LEAST_INTEGER_DEVIATION = 0.3  # in steps of the variable


class LearningRate:
    """Falls while successive updates point every which way, and rises while they agree."""

    def __init__(self, smoothing: float) -> None:
        self.rate = 1.0
        self._smoothing = smoothing
        self._mean: Floats | float = 0.0
        self._square = 0.0

    def adapt(self, update: Floats) -> float:
        beta = self._smoothing
        self._mean = (1 - beta) * self._mean + beta * update
        self._square = (1 - beta) * self._square + beta * float(np.sum(update**2))
        signal = float(np.sum(self._mean**2))
        ratio = (signal - beta * self._square / (2 - beta)) / max(self._square - signal, 1e-300)
        push = min(1, max(-1, ratio / (TARGET_RATIO * self.rate) - 1))
        self.rate = min(1.0, self.rate * math.exp(min(DAMPING * self.rate, beta) * push))
        return self.rate


class LraCmaEs(Estimator):
    """CMA-ES that averages noise out by learning more slowly, and recommends its mean."""

    name = "lra-cmaes"
    source = "Nomura et al. 2023"

    population: Size | None = None
    sigma: Positive = 0.2

    def setup(self) -> None:
        self.earlier_optima = self.immigrants = self.members.copy()
        self.gaussian: Gaussian | None = None

    @property
    def batch_size(self) -> int:
        return self.population or default_population(self.dimension)

    def _begin(self) -> Gaussian:
        self.mean_rate, self.shape_rate = LearningRate(0.1), LearningRate(0.03)
        mean = (
            unfold(self.immigrants.x[0])
            if len(self.immigrants)
            else self.rng.random(self.dimension)
        )
        return Gaussian(mean, self.sigma, self.batch_size)

    def step(self) -> Step:
        gaussian = self.gaussian = self.gaussian or self._begin()
        samples = gaussian.sample(self.rng, gaussian.population)
        # An immigrant is evaluated here too: only on the same seed do scores compare.
        immigrants, self.immigrants = self.immigrants, self.immigrants[:0]
        samples[: len(immigrants)] = gaussian.draw_in(unfold(immigrants.x))
        scores = yield fold(samples)
        if scores.failed.all():
            self.gaussian = gaussian if gaussian.generation else None
            return
        self._update(gaussian, samples[self.ordering.order(scores)])
        self._estimate(gaussian, scores[~scores.failed])
        if gaussian.exhausted():
            self.earlier_optima, self.gaussian = (self.earlier_optima + self.members).top(3), None

    def _update(self, gaussian: Gaussian, ranked: Floats) -> None:
        """Take only a part of the ordinary update."""
        mean, spread = gaussian.mean, gaussian.sigma**2 * gaussian.covariance
        whitening = gaussian.whiten(np.eye(self.dimension)) / gaussian.sigma
        gaussian.update(ranked)
        shift, change = gaussian.mean - mean, gaussian.sigma**2 * gaussian.covariance - spread
        old_rate = self.mean_rate.rate
        gaussian.mean = mean + self.mean_rate.adapt(whitening @ shift) * shift
        spread += self.shape_rate.adapt(whitening @ change @ whitening / math.sqrt(2)) * change
        sigma = math.exp(np.linalg.slogdet(spread)[1] / (2 * self.dimension))
        gaussian.covariance = spread / sigma**2
        gaussian.sigma = sigma * old_rate / self.mean_rate.rate
        gaussian.decompose()
        # A falling rate widens the search. Mirrored at the bounds, a wide one sees no slope at all.
        gaussian.sigma *= min(1.0, self.sigma / float(gaussian.deviations.max()))
        gaussian.widen_to(LEAST_INTEGER_DEVIATION * self.task.space.steps)

    def _estimate(self, gaussian: Gaussian, scores: Population) -> None:
        """The mean is taken to score as its recent samples do on average."""
        estimate = scores[:1]
        estimate.table[0] = scores.table.mean(axis=0)
        if gaussian.generation > 1:
            rate = self.mean_rate.rate
            estimate.table[:] = rate * estimate.table + (1 - rate) * self.members.table
        estimate.x[0], estimate.island[0] = fold(gaussian.mean), scores.island[0]
        if self.task.repair is not None:
            estimate.x[:] = self.task.repair(estimate.x)
        estimate.count[0] = 0
        measures = np.column_stack([scores.value, scores.constraints])
        self.errors = measures.std(axis=0) * math.sqrt(self.mean_rate.rate / len(scores))
        estimate.update_violation()
        self.members, self.best_sample = estimate, scores.top(1)

    def recommend(self) -> Estimates:
        if not len(self.members):
            return Estimates.without_errors(self.members)
        known = (self.earlier_optima + self.members).sorted()
        means = Estimates(known, np.tile(self.errors, (len(known), 1)))
        return means + Estimates.without_errors(self.best_sample)

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        if len(known := self.earlier_optima + self.members):
            immigrants = immigrants[self.ordering.better(immigrants, self.ordering.best(known))]
        self.immigrants = self.ordering.best(immigrants)
        return len(self.immigrants)
