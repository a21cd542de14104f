"""Gaussian-process regression with a Matern 5/2 kernel (Rasmussen and Williams 2006)."""

import numpy as np

from islands.model.arrays import Bools, Floats

NUGGET = 1e-6
PRIOR_DEVIATION = 1.0  # of the logarithm of a length scale
LARGEST_CHANGE = 0.3  # of that logarithm, in one step


class Kriging:
    """Models each column of `targets`, which have mean 0, with one kernel for them all."""

    def __init__(self, x: Floats, targets: Floats, lengths: Floats, unordered: Bools) -> None:
        self.x, self.lengths, self.unordered = x, lengths, unordered
        self.distances = self._distances(x, x)
        factor = np.linalg.cholesky(_matern(self.distances) + NUGGET * np.eye(len(x)))
        self.whitening = np.linalg.inv(factor)
        self.whitened = self.whitening @ targets
        self.variances = np.maximum(np.mean(self.whitened**2, axis=0), 1e-30)

    def _distances(self, ours: Floats, theirs: Floats) -> Floats:
        """Any two values of a choice are equally far apart."""
        scales = ~self.unordered / self.lengths
        a, b = (ours - self.x[0]) * scales, (theirs - self.x[0]) * scales
        squares = np.sum(a**2, axis=1)[:, None] + np.sum(b**2, axis=1) - 2 * a @ b.T
        for axis in np.flatnonzero(self.unordered):
            squares += (ours[:, axis, None] != theirs[:, axis]) / self.lengths[axis] ** 2
        return np.sqrt(5 * np.maximum(squares, 0))

    def likelihood_slopes(self) -> Floats:
        """Of the log likelihood, by the logarithm of each length scale."""
        weights = self.whitening.T @ self.whitened / np.sqrt(self.variances)
        fit = weights @ weights.T / len(self.variances) - self.whitening.T @ self.whitening
        pull = fit * (5 / 6) * (1 + self.distances) * np.exp(-self.distances)  # (5.9)
        x = self.x - self.x[0]
        slopes = 2 * (pull.sum(axis=0) @ x**2 - np.sum(x * (pull @ x), axis=0))
        for axis in np.flatnonzero(self.unordered):
            slopes[axis] = pull[x[:, axis, None] != x[:, axis]].sum()
        return slopes / self.lengths**2

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The means, and rows whose products are the correlation that the data explain."""
        explained = self.correlation(points, self.x) @ self.whitening.T
        return explained @ self.whitened, explained

    def correlation(self, ours: Floats, theirs: Floats) -> Floats:
        return _matern(self._distances(ours, theirs))


class LengthScales:
    """Climbs the posterior one step for each fit, by signs alone (Riedmiller and Braun 1993)."""

    def __init__(self, unordered: Bools) -> None:
        self.unordered = unordered
        self.lengths: Floats | None = None
        self.steps = np.full(len(unordered), LARGEST_CHANGE)

    def fit(self, x: Floats, targets: Floats, usual: Floats) -> Kriging:
        """The prior is centred on `usual`."""
        lengths = usual if self.lengths is None else np.clip(self.lengths, usual / 50, usual * 50)
        model = Kriging(x, targets, lengths, self.unordered)
        slopes = model.likelihood_slopes() - np.log(lengths / usual) / PRIOR_DEVIATION**2
        sizes = np.abs(self.steps) * np.where(slopes * self.steps > 0, 1.3, 0.5)
        self.steps = np.copysign(np.clip(sizes, LARGEST_CHANGE / 100, LARGEST_CHANGE), slopes)
        self.lengths = lengths * np.exp(self.steps)
        return model


def _matern(distances: Floats) -> Floats:
    return (1 + distances * (1 + distances / 3)) * np.exp(-distances)
