"""DE/rand/2 as Qu's programs do it: the target may be among its own donors."""

import numpy as np

from islands.algorithms.operators.selection import distinct_others
from islands.model.arrays import Floats, Ints


def draw_five(rng: np.random.Generator, size: int, count: int) -> Ints:
    """Indices below `size`, shape (5, count); all different in a column if there are enough."""
    if size < 5:
        return rng.integers(size, size=(5, count))
    bases = rng.integers(size, size=count)
    return np.vstack([bases, distinct_others(rng, bases, size, size, size, size)])


def two_differences(donors: Floats, scale: float) -> Floats:
    return donors[0] + scale * (donors[1] - donors[2] + donors[3] - donors[4])
