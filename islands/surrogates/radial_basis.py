"""Radial basis functions: one linear solve fits any number of outputs."""

import numpy as np
from scipy.spatial.distance import cdist

from islands.model.arrays import Floats, Ints

LINEAR_WEIGHT = 1e5  # so large that a linear function is matched exactly


class CubicRadialBasis:
    """Cubic radial basis functions plus a linear trend, for each column of `targets`.

    SciPy's interpolator gives no gradients, and refuses points that all lie on one bound.
    """

    def __init__(self, x: Floats, targets: Floats, smoothing: float) -> None:
        self._middle = x.mean(axis=0)
        self._radius = max(float(np.sqrt(x.var(axis=0).sum())), 1e-12)
        self._centres = self._local(x)
        system = self._kernel(self._centres) + smoothing * np.eye(len(x))
        self._weights = np.linalg.solve(system, targets)

    def __call__(self, x: Floats) -> Floats:
        return self._kernel(self._local(x)) @ self._weights

    def gradients(self, x: Floats, columns: Ints) -> Floats:
        """Of the given columns for each point: shape (points, columns, variables)."""
        local, centres = self._local(x), self._centres
        radial = 3 * cdist(local, centres)[:, None]
        weights = self._weights.T[columns]
        own = (weights * radial).sum(axis=2, keepdims=True) * local[:, None]
        return (own + (weights * (LINEAR_WEIGHT - radial)) @ centres) / self._radius

    def _local(self, x: Floats) -> Floats:
        return (x - self._middle) / self._radius

    def _kernel(self, local: Floats) -> Floats:
        distances = cdist(local, self._centres)
        return distances * distances * distances + LINEAR_WEIGHT * (1 + local @ self._centres.T)
