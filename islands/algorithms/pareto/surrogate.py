"""A cheap stand-in for the objectives and constraints, to judge points before paying for them."""

import numpy as np
from scipy.spatial.distance import cdist

from islands.model.arrays import Bools, Floats, Ints

LINEAR_WEIGHT = 1e5  # so large that a linear function is matched exactly
NEWTON_STEPS = 4
MOST_ACTIVE = 12  # constraints in one Newton step


class Surrogate:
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


def project(model: Surrogate, x: Floats, first: int, margins: Floats, movable: Bools) -> Floats:
    """Newton steps to where the model's columns from `first` on, its constraints, are met.

    Each point aims its margin inside the limits. A constraint stays active once it was broken, so
    the two sides of an equality settle on its middle.
    """
    x = x.copy()
    excess = model(x)[:, first:]
    active = excess > 0
    for _ in range(NEWTON_STEPS):
        rows = np.flatnonzero((excess > 0).any(axis=1))
        if not len(rows):
            break
        width = min(MOST_ACTIVE, active[rows].sum(axis=1).max())
        columns = np.argsort(np.where(active, -excess, np.inf)[rows], axis=1)[:, :width]
        used = active[rows[:, None], columns][:, :, None]
        misses = used * (excess[rows[:, None], columns] + margins[rows, None])[:, :, None]
        slopes = used * model.gradients(x[rows], first + columns) * movable
        descent = -(slopes * misses).sum(axis=1)
        slopes *= np.where(descent < 0, x[rows] > 0, x[rows] < 1)[:, None]  # not through a bound
        gram = slopes @ slopes.mT
        ridge = 1e-9 * gram.trace(axis1=1, axis2=2)[:, None, None] + 1e-30
        steps = slopes.mT @ np.linalg.solve(gram + ridge * np.eye(width), misses)
        x[rows] = np.clip(x[rows] - steps[:, :, 0], 0, 1)
        excess[rows] = model(x[rows])[:, first:]
        active |= excess > 0
    return x
