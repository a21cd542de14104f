"""Drawing members to breed from."""

import numpy as np

from islands.model.arrays import Ints


def distinct_others(rng: np.random.Generator, targets: Ints, *sizes: int) -> Ints:
    """For each target, one index below each of `sizes`, all different and none the target.

    The result has a row for each size. Sizes must not decrease.
    """
    free = np.subtract(sizes, np.arange(1, len(sizes) + 1))
    picks = (rng.random((len(sizes), len(targets))) * free[:, None]).astype(np.int64)
    # Each pick counts the places that earlier ones left free; undo that from the last one back.
    for row in range(len(sizes) - 2, -1, -1):
        picks[row + 1 :] += picks[row + 1 :] >= picks[row]
    picks += picks >= targets
    return picks
