"""Polynomial models of the objective and of each constraint, around one region."""

import copy

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from islands.algorithms.noisy.estimator import Estimates
from islands.algorithms.noisy.response_surface.region import Region
from islands.model.arrays import Floats, Ints
from islands.model.population import Population
from islands.surrogates.block_regression import Fit, regress

CUBIC_REACH = 2.5  # deviations; farther out, a cubic term would outgrow the curvature
RADIAL_TERMS_A_VARIABLE = 16
_IRRATIONAL = np.sqrt([2, 3, 5, 7])  # radial terms can fill only so many dimensions
MOST_PAIRED = 24  # columns, for a term for each pair of them


def terms(region: Region, points: Floats) -> list[Floats]:
    """The features, in groups that stand or fall together.

    The cubic ones keep a lopsided valley from pulling the fitted minimum to its gentler side.
    """
    z = region.whiten(points)
    picks = [
        picked - odds for picked, odds in zip(region.indicators(points), region.odds, strict=True)
    ]
    flags = np.hstack([z[:, :0], *picks])
    squares = z * z - 1
    radial = squares.sum(axis=1, keepdims=True)
    capped = np.minimum(squares, CUBIC_REACH**2)
    groups = [np.ones((len(z), 1)), z, flags, radial, squares, z * (capped - 2)]
    if region.correlated and z.shape[1] > 1:
        first, second = np.triu_indices(z.shape[1], 1)
        groups += [z[:, first] * z[:, second], z * (capped.sum(axis=1, keepdims=True) - capped)]
    if picks and z.shape[1] + flags.shape[1] <= MOST_PAIRED:
        owners = np.repeat(np.arange(len(picks)), [len(odds) for odds in region.odds])
        first, second = np.nonzero(owners[:, None] < owners)
        groups.append(flags[:, first] * flags[:, second])
        groups.append((z[:, :, None] * flags[:, None]).reshape(len(z), -1))
    return [group for group in groups if group.shape[1]]


def radial_terms(z: Floats) -> Floats:
    """Gaussian radial basis functions across the region, for shapes that no polynomial follows."""
    size = z.shape[1]
    count = RADIAL_TERMS_A_VARIABLE * size
    # Multiples of irrational numbers spread evenly.
    centres = ndtri(np.arange(1, count + 1)[:, None] * _IRRATIONAL[:size] % 1) * 1.2
    squares = cdist(z, centres, "sqeuclidean")
    return np.exp(-0.5 * np.minimum(squares / (3.2 / count ** (1 / size)) ** 2, 200))


class LocalModel:
    """Predicts columns: the objective, then each constraint's excess."""

    def __init__(
        self,
        region: Region,
        samples: Population,
        blocks: Ints,
        earlier: "LocalModel | None",
        weights: Floats | None = None,
    ) -> None:
        """No sample has failed. Those of a block are consecutive, and shared a seed."""
        self.region = copy.copy(region)
        self.samples = samples
        groups = self._groups(region.space.snap(samples.x))
        widths = [group.shape[1] for group in groups]
        self._units = np.repeat([np.sqrt(np.mean(group**2)) or 1 for group in groups], widths)
        features = np.hstack(groups) / self._units
        labels = np.repeat(np.arange(len(groups)), widths)
        blocks = np.unique(blocks, return_inverse=True)[1]
        targets = np.column_stack([samples.value, samples.constraints])
        guesses = [fit.shared for fit in earlier.fits] if earlier else [1.0] * targets.shape[1]
        self.fits: list[Fit] = [
            regress(features, labels, column, blocks, guess, weights)
            for column, guess in zip(targets.T, guesses, strict=True)
        ]
        self._coefficients = np.column_stack([fit.coefficients for fit in self.fits])
        self.residuals = np.column_stack([fit.residuals for fit in self.fits])

    def _groups(self, points: Floats) -> list[Floats]:
        groups = terms(self.region, points)
        if 0 < len(self.region.ordered) <= len(_IRRATIONAL):
            groups.append(radial_terms(self.region.whiten(points)))
        return groups

    def features(self, points: Floats) -> Floats:
        return np.hstack(self._groups(points)) / self._units

    def predict(self, points: Floats) -> Floats:
        return self.features(points) @ self._coefficients

    def errors(self, points: Floats) -> Floats:
        features = self.features(points)
        return np.column_stack([fit.errors(features) for fit in self.fits])

    def contrast_errors(self, points: Floats) -> Floats:
        """For each column, the typical standard error of a difference among these points."""
        features = self.features(points)
        features -= features.mean(axis=0)
        return np.array([np.sqrt(np.mean(fit.errors(features) ** 2)) for fit in self.fits])

    def estimates(self, points: Floats) -> Estimates:
        return Estimates(self.scores(points), self.errors(self.region.space.snap(points)))

    def scores(self, points: Floats) -> Population:
        """Predictions in the form of scores. An output with a limit gets its local mean."""
        predicted = self.predict(self.region.space.snap(points))
        scores = self.samples[np.full(len(points), len(self.samples) - 1)]
        scores.x[:], scores.constraints[:] = points, predicted[:, 1:]
        scores.value[:] = predicted[:, 0].clip(self.samples.value.min())
        scores.outputs[:] = self.samples.outputs.mean(axis=0)
        scores.count[:] = scores.variance[:] = 0
        scores.residuals[:] = np.inf  # not known
        scores.update_violation()
        return scores
