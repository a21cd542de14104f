"""Ranks, from 1, that points share when their means cannot be told apart."""

import numpy as np
from scipy.special import fdtri, stdtrit

from islands.model.arrays import Floats


def cluster_threshold(variances: Floats, counts: Floats, significance: float) -> float:
    """The sum of squares that chance alone gives means with one true value."""
    others = len(counts) - 1
    if not others or counts.mean() <= 1:
        return 0.0
    quantile = fdtri(others, others * (counts.mean() - 1), 1 - significance)
    return float(others * np.mean(variances / counts) * quantile)


def cluster_ranks(means: Floats, variances: Floats, counts: Floats, significance: float) -> Floats:
    """Caliński-Corsten grouping: the fewest runs of the sorted means that chance explains."""
    threshold = cluster_threshold(variances, counts, significance)
    if not threshold:
        return np.unique(means, return_inverse=True)[1].astype(float) + 1
    order, ends = np.argsort(means, kind="stable"), np.arange(len(means) + 1)
    centred = np.append(0, means[order] - means[order[len(means) // 2]])
    sums, squares = np.cumsum(centred), np.cumsum(centred**2)
    lengths = ends - ends[:, None]
    within = squares - squares[:, None] - (sums - sums[:, None]) ** 2 / lengths.clip(1)
    within = np.where(lengths > 1, within, np.where(lengths == 1, 0, np.inf))

    # least[j] is the best split of the first j means into len(cuts) + 1 runs.
    least, cuts = within[0], []
    while least[-1] >= threshold:
        options = least[:, None] + within
        cuts.append(options.argmin(axis=0))
        least = options[cuts[-1], ends]
    ranks, end = np.ones(len(means)), len(means)
    for cut in reversed(cuts):
        end = cut[end]
        ranks[order[end:]] += 1
    return ranks


def interval_ranks(means: Floats, variances: Floats, counts: Floats, significance: float) -> Floats:
    """Groups are the largest sets of intervals that all overlap, and may share members."""
    half = stdtrit((counts - 1).clip(1), 1 - significance / 2) * np.sqrt(variances / counts)
    return overlap_ranks(means, means - half, means + half)


def overlap_ranks(means: Floats, lows: Floats, highs: Floats) -> Floats:
    """Each interval's average rank over the groups that hold it."""
    ends = np.concatenate([lows, highs])
    order = np.argsort(ends, kind="stable")  # at a tie, opening comes before closing
    closes = order >= len(means)
    peaks = ends[order[1:][closes[1:] & ~closes[:-1]], None]
    groups = (lows <= peaks) & (peaks <= highs)
    places = np.argsort(np.argsort(groups @ means / groups.sum(axis=1), kind="stable")) + 1
    return places @ groups / groups.sum(axis=0)
