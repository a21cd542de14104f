"""Means, variances and intervals of replications."""

from statistics import NormalDist

import numpy as np

from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population

CONFIDENCE = 0.95
MEMORY = 4  # a survivor's past weighs at most so many times its fresh sample


def pool(samples: Population, groups: Ints) -> Population:
    """One row for each group 0, 1, ...: the mean, variance and count of all that its rows hold.

    Failed replications are left out; a group fails only if all of its rows did.
    """
    layout = samples.layout
    pooled = samples[np.unique(groups, return_index=True)[1]]
    good = samples[~samples.failed]
    groups, weights = groups[~samples.failed], good.count[:, None]

    def total(rows: Floats) -> Floats:
        sums = np.zeros((len(pooled), rows.shape[1]))
        np.add.at(sums, groups, rows)
        return sums

    counts = total(weights)
    shares = weights / counts[groups]
    measured = slice(layout.values.start, layout.outputs.stop)
    # Averaging differences from one member keeps a mean exact where there is no noise.
    present, first = np.unique(groups, return_index=True)
    for columns in (measured, layout.constraints):
        pooled.table[present, columns] = good.table[first, columns]
        differences = good.table[:, columns] - pooled.table[groups, columns]
        pooled.table[:, columns] += total(shares * differences)
    between = weights * (good.table[:, measured] - pooled.table[groups, measured]) ** 2
    pooled.variance[:] = total((weights - 1) * good.variance + between) / np.maximum(counts - 1, 1)
    pooled.count[:] = counts[:, 0]
    pooled.update_violation()
    return pooled


def refresh(old: Population, fresh: Population, same_seeds: bool) -> Population:
    """Pool survivors' scores with fresh ones of the same points.

    Where the fresh ones share seeds with newcomers, the old ones move by what those seeds do to
    everyone, so that the two kinds stay comparable.
    """
    old, good = old.copy(), ~fresh.failed
    if same_seeds and good.any():
        for past, present in zip(_means(old), _means(fresh), strict=True):
            if past.shape == present.shape:
                past[:] += np.mean(present[good] - past[good], axis=0)
    old.count[good] = np.clip(old.count, 1, MEMORY * fresh.count.clip(1))[good]
    return pool(old + fresh, np.tile(np.arange(len(old)), 2))


def _means(scores: Population) -> tuple[Floats, Floats, Floats]:
    return scores.values, scores.outputs, scores.constraints


def moments(table: Floats) -> tuple[Floats, Floats, Floats]:
    """Mean, sample variance and count along the second axis, without the NaNs.

    The mean of nothing is NaN, and the variance of fewer than two is 0.
    """
    present = ~np.isnan(table)
    counts = present.sum(axis=1).astype(float)
    origin = np.fmax.reduce(table, axis=1, keepdims=True)  # keeps a constant's variance at 0
    offsets = np.where(present, table - origin, 0)
    means = offsets.sum(axis=1, keepdims=True) / counts.clip(1)[:, None]
    squares = np.where(present, offsets - means, 0) ** 2
    return (origin + means)[:, 0], squares.sum(axis=1) / (counts - 1).clip(1), counts


def student(counts: Floats, probability: float = (1 + CONFIDENCE) / 2) -> Floats:
    """Student's quantile for means of so many replications; NaN below two."""
    from scipy.special import stdtrit  # noqa: PLC0415 (slow to import, and only needed here)

    return stdtrit(np.where(counts >= 2, counts - 1, np.nan), probability)


def intervals(means: Population) -> Floats:
    """Student's interval for each objective and output, shape (n, measures, 2).

    NaN for a row with fewer than two replications.
    """
    counts = means.count[:, None]
    half = student(counts) * np.sqrt(means.variance / counts.clip(1))
    centres = np.hstack([means.values, means.outputs])
    return np.stack([centres - half, centres + half], axis=2)


def sample_intervals(sample: Floats, noisy: Bools) -> Floats:
    """An interval for the mean of each column of at least two replications, shape (columns, 2).

    It is Student's, stretched on the side of the longer tail by the first Edgeworth term. A column
    of 0/1 outcomes gets Wilson's, which has a width even if all agree, provided that it varies or
    is known to be `noisy`.
    """
    count = len(sample)
    (mean,), (variance,), counts = moments(sample[None])
    quantile, deviation = student(counts[0]), np.sqrt(variance)
    skew = np.mean(((sample - mean) / np.where(variance > 0, deviation, np.inf)) ** 3, axis=0)
    stretch = skew * (2 * quantile**2 + 1) / (6 * np.sqrt(count))
    reach = np.stack([np.minimum(stretch, 0) - quantile, np.maximum(stretch, 0) + quantile])
    bounds = mean + reach * deviation / np.sqrt(count)

    # A maximised objective arrives with its sign flipped, and a zero keeps that sign too.
    signs = np.where(np.signbit(sample).all(axis=0), -1.0, 1.0)
    binary = np.isin(sample * signs, (0, 1)).all(axis=0) & (noisy | (variance > 0))
    bounds[:, binary] = np.sort(signs[binary] * _wilson((signs * mean)[binary], count), axis=0)
    return bounds.T


def _wilson(shares: Floats, count: int) -> Floats:
    pull = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) ** 2 / count
    half = np.sqrt(pull * shares * (1 - shares) + pull**2 / 4)
    low, high = (shares + pull / 2 + np.stack([-half, half])) / (1 + pull)
    return np.stack([np.clip(low, 0, shares), np.clip(high, shares, 1)])
