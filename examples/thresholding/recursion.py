"""The exact optimum of Kapur's entropy, by dynamic programming, to check the search."""

import numpy as np
from scipy import stats


def greatest_entropies(histogram: np.ndarray, most_thresholds: int) -> list[float]:
    """For 0, 1, ... thresholds."""
    levels = np.arange(len(histogram))
    # of_class[a, b] belongs to the levels from a to b, both included.
    of_class = np.full((len(levels), len(levels)), -np.inf)
    for first in levels:
        classes = histogram[first:] * (levels[first:] <= levels[first:, None])
        filled = classes.any(axis=1)
        of_class[first, first:] = 0
        of_class[first, first:][filled] = stats.entropy(classes[filled], axis=1)
    best = [of_class[0]]
    for _ in range(most_thresholds):
        best.append(np.max(best[-1][:-1, None] + of_class[1:], axis=0))
    return [float(up_to[-1]) for up_to in best]
