"""Smoothing noisy means with those of their nearest neighbours."""

import numpy as np

from islands.model.arrays import Floats

MOST_NEIGHBOURS = 64


def smooth(x: Floats, means: Floats, counts: Floats, noise: Floats) -> Floats:
    """Shrink each column of `means` towards the neighbours' average (empirical Bayes).

    `noise` is the variance of one replication in each column. The number of neighbours is chosen
    by leave-one-out error. What noise does not explain of that error is taken to be real, so a
    column without noise, or a rough one, stays as it is.
    """
    from scipy.spatial import KDTree  # noqa: PLC0415 (slow to import)

    smoothed = means.copy()
    if len(x) < 3 or not noise.any():
        return smoothed
    rows = KDTree(x).query(x, min(MOST_NEIGHBOURS + 1, len(x)))[1][:, 1:]
    totals = np.cumsum(counts[rows], axis=1)
    for column in np.flatnonzero(noise):
        averages = np.cumsum((counts * means[:, column])[rows], axis=1) / totals
        squares = (averages - means[:, column, None]) ** 2
        own = noise[column] / counts
        best = int((counts @ squares).argmin())
        unexplained = max(0.0, np.average(squares[:, best] - own, weights=counts))
        prior_variance = np.maximum(unexplained, noise[column] / totals[:, best])
        smoothed[:, column] += own / (own + prior_variance) * (averages[:, best] - means[:, column])
    return smoothed
