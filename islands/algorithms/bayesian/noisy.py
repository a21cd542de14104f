"""Bayesian optimisation from single replications.

The Gaussian processes learn the noise, and their predictions stand in for the values. The answer is
the point that is most surely good, and need not have been tried. Evaluations go where they would
improve that answer most, which is often some way from it, where the slope stands out of the noise.
"""

import functools

import numpy as np

from islands.algorithms.bayesian.acquisition import (
    Acquisition,
    ExpectedImprovement,
    KnowledgeGradient,
)
from islands.algorithms.bayesian.algorithm import LARGEST_RADIUS, LEAST_FITTED, Bayesian
from islands.algorithms.bayesian.maximiser import evolve
from islands.algorithms.bayesian.models import Posterior
from islands.algorithms.bayesian.region import Region
from islands.algorithms.noisy.estimator import Estimates, Estimator
from islands.model.arrays import Floats
from islands.model.migration import Replacement
from islands.model.population import Population

MOST_MODELLED = 150  # points; more than without noise, since they average it out
CAUTION = 1.0  # deviations added to the objective, so that the answer stays where the data are
LIMIT_MARGIN = 2.0  # deviations within each constraint, so that the final sample confirms it
INFEASIBLE = 1e3  # above any warped value
# One gain says nothing under noise, so the region is sized to hold the best points, with room.
BEST_SHARE, ROOM, LEAST_RADIUS = 0.15, 1.5, 0.02
FAR_ALTERNATIVES, NEAR_ALTERNATIVES, NEAR_REACH = 10, 40, 0.3


class NoisyBayesian(Bayesian, Estimator):
    """The knowledge gradient under Gaussian processes that learn the noise. For few evaluations."""

    name = "noisy-bayesian"
    source = "Frazier et al. 2009"
    solves = ("best",)
    block = 1  # the models take the noise as independent

    def setup(self) -> None:
        super().setup()
        self.estimates = Estimates.without_errors(self.members)
        self.posterior: Posterior | None = None

    def recommend(self) -> Estimates:
        return self.estimates

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        """A mean or an estimate is no evaluation, and those behind it are shared anyway."""
        return 0 if self.task.noisy else super().accept(immigrants, replace)

    def learn(self, evaluations: Population) -> None:
        if not len(evaluations):
            return
        self.untuned += len(evaluations)
        data = evaluations + self.data
        self.keep_nearest(data, (self.members or data.top(1)).x[0])
        succeeded = self.data[~self.data.failed]
        if len(succeeded) < LEAST_FITTED:
            self.estimates = Estimates.without_errors(succeeded.top(1))
            self.estimates.points.count[:] = 0
        else:
            self.posterior = self.fit(self.modelled())
            self.estimates = self.estimate(self.posterior, self.locate(self.posterior))
        self.members = self.estimates.points.copy()

    @property
    def most_modelled(self) -> int:
        return MOST_MODELLED

    def tried(self) -> Floats:
        data = self.modelled()
        return self.task.space.snap(data.x[~data.failed])

    def locate(self, posterior: Posterior) -> Floats:
        """Size the region, and find the answer in it."""
        space, merit, tried = self.task.space, functools.partial(assurance, posterior), self.tried()
        count = max(self.dimension, round(BEST_SHARE * len(tried)))
        best = tried[np.argsort(-merit(tried), kind="stable")[:count]]
        spread = np.abs(best - best[0])[:, ~space.unordered].max(initial=0)
        self.radius = float(np.clip(ROOM * spread, LEAST_RADIUS, LARGEST_RADIUS))
        region = Region.around(space, best[0], self.radius)
        found = evolve(merit, region, best[:1], best[:1], 1, self.rng)
        found = np.vstack([best[:1], self.repaired(found)])
        return found[[merit(found).argmax()]]

    def estimate(self, posterior: Posterior, point: Floats) -> Estimates:
        """What has no model is taken from the nearest evaluation."""
        succeeded = self.data[~self.data.failed]
        row = succeeded[int(self.distances(succeeded.x, point[0]).argmin())]
        errors = np.zeros((1, 1 + row.constraints.shape[1]))
        row.value[:], errors[:, 0] = posterior.objectives[0].predict_unwarped(point)
        for column, model in zip(posterior.columns, posterior.constraints, strict=False):
            row.constraints[:, column], errors[:, 1 + column] = model.predict_unwarped(point)
        row.x[:], row.count[:], row.variance[:] = point, 0, 0
        row.update_violation()
        return Estimates(row, errors)

    def resize_region(self, before: Population, evaluations: int) -> None:
        """`locate` has done so."""

    def excluded(self) -> Floats:
        return self.data.x[: 0 if self.task.noisy else None]

    @property
    def refines(self) -> bool:
        """Under noise, only a constraint's edge needs such precision."""
        return super().refines and self.task.constrained

    def create_acquisition(self) -> Acquisition:
        posterior, tried = self.posterior, self.tried()
        assert posterior is not None
        values, feasible = posterior.values(tried), (posterior.slacks(tried)[0] >= 0).all(axis=1)
        improvement = ExpectedImprovement(posterior, values[feasible], values)
        # The knowledge gradient sees no worth in finding a constraint's edge, so they take turns.
        if posterior.constraints and (not feasible.any() or self.rng.random() < 0.5):
            return improvement
        region, answer = self.region()
        far = evolve(improvement, region, answer, answer, FAR_ALTERNATIVES, self.rng)
        others = np.vstack([far, region.mutate(answer, NEAR_REACH, NEAR_ALTERNATIVES, self.rng)])
        others = others[(posterior.slacks(others)[0] >= 0).all(axis=1)]
        return KnowledgeGradient(posterior, values[feasible], values, np.vstack([answer, others]))


def assurance(posterior: Posterior, points: Floats) -> Floats:
    """Highest where the value is most surely low; lowest where a constraint may be broken."""
    mean, deviation = posterior.objectives[0].predict(points)
    slacks, deviations = posterior.slacks(points)
    doubt = np.maximum(LIMIT_MARGIN - slacks / deviations, 0).sum(axis=1)
    return -np.where(doubt > 0, INFEASIBLE + doubt, mean + CAUTION * deviation)
