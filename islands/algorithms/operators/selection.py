"""Drawing members to breed from."""

import numpy as np

from islands.model.arrays import Ints


def distinct_others(rng: np.random.Generator, targets: Ints, *sizes: int) -> Ints:
    """For each target, one index below each of `sizes`, all different and none the target.

    The result has a row for each size. Sizes must not decrease.
    """
    free = np.array([size - taken for taken, size in enumerate(sizes, 1)], dtype=float)
    picks = (rng.random((len(sizes), len(targets))) * free[:, None]).astype(np.int32)
    # Each pick counts the places that earlier ones left free; undo that from the last one back.
    for row in range(len(sizes) - 2, -1, -1):
        picks[row + 1 :] += picks[row + 1 :] >= picks[row]
    return np.add(picks, picks >= targets, dtype=np.int64)


def distinct(rng: np.random.Generator, size: int, picks: int, count: int) -> Ints:
    """`count` columns, each of `picks` different indices below `size`."""
    return distinct_others(rng, np.full(count, size), *[size + 1] * picks)


def five_donors(rng: np.random.Generator, size: int, count: int) -> Ints:
    """As Qu's programs draw them: the target may be one. They repeat only if `size` is below 5."""
    if size < 5:
        return rng.integers(size, size=(5, count))
    bases = rng.integers(size, size=count)
    return np.vstack([bases, distinct_others(rng, bases, size, size, size, size)])


def winner_first(picks: Ints, winners: Ints) -> Ints:
    """Rotate each column until its row `winners` is first.

    Swapping would sort the losers too, and so give their difference a direction.
    """
    rows = (winners + np.arange(len(picks))[:, None]) % len(picks)
    return picks[rows, np.arange(len(winners))]


def linear_ranking(rng: np.random.Generator, order: Ints, pressure: float, count: int) -> Ints:
    """Baker (1985), with replacement: `order[0]` is drawn `pressure` times as often as the mean."""
    odds = np.linspace(pressure, 2 - pressure, len(order))
    return order[np.searchsorted(odds.cumsum()[:-1], len(order) * rng.random(count), "right")]
