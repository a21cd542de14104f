"""Means, variances and intervals of replications."""

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.model.population import Population

CONFIDENCE = 0.95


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


def intervals(means: Population) -> Floats:
    """Student's interval for each objective and output, shape (n, measures, 2).

    NaN for a row with fewer than two replications.
    """
    from scipy.special import stdtrit  # noqa: PLC0415 (slow to import, and only needed here)

    counts = np.where(means.count >= 2, means.count, np.nan)[:, None]
    half = stdtrit(counts - 1, (1 + CONFIDENCE) / 2) * np.sqrt(means.variance / counts)
    centres = np.hstack([means.values, means.outputs])
    return np.stack([centres - half, centres + half], axis=2)
