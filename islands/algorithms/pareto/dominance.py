"""Dominance and non-dominated sorting, on the keys that an `Ordering` gives for a front."""

import moocore
import numpy as np

from islands.algorithms.ordering import Keys, normalise
from islands.algorithms.pareto.thinning import thin
from islands.model.arrays import Bools, Floats, Ints


def dominates(keys: Keys, ours: Ints, theirs: Ints) -> Bools:
    """Pair by pair: a lower level, or else no worse in any objective and better in one."""
    levels, values = keys
    no_worse = (values[ours] <= values[theirs]).all(axis=1)
    better = (values[ours] < values[theirs]).any(axis=1)
    tied = levels[ours] == levels[theirs]
    return np.where(tied, no_worse & better, levels[ours] < levels[theirs])


def front_numbers(values: Floats) -> Ints:
    """0 for the points that none dominates, 1 for those that only they dominate, and so on."""
    return moocore.pareto_rank(values).astype(np.int64)


def crowding_distances(values: Floats, fronts: Ints) -> Floats:
    """Deb et al. (2002), within each front: the gaps between a point's neighbours, summed."""
    distances = np.zeros(len(values))
    for column in normalise(values).T:
        order = np.lexsort((column, fronts))
        line, front = column[order], fronts[order]
        first = np.diff(front, prepend=-1) != 0
        last = np.roll(first, -1)
        spans = (line[last] - line[first])[np.cumsum(first) - 1]
        gaps = np.where(first | last, np.inf, np.roll(line, -1) - np.roll(line, 1))
        distances[order] += np.divide(gaps, spans, out=np.zeros(len(line)), where=spans > 0)
    return distances


def by_sorting(values: Floats, count: int, rng: np.random.Generator) -> Ints:
    """The best `count`, best first: by front, and within a front the least crowded."""
    fronts = front_numbers(values)
    ties = rng.random(len(values))
    return np.lexsort((ties, -crowding_distances(values, fronts), fronts))[:count]


def best_fronts(values: Floats, count: int, evenness: float | None = None) -> Ints:
    """Whole fronts while they fit into `count`, and an even spread of the next."""
    fronts = front_numbers(values)
    last = np.sort(fronts)[:count][-1]
    whole, split = np.flatnonzero(fronts < last), np.flatnonzero(fronts == last)
    return np.concatenate([whole, split[thin(values[split], count - len(whole), evenness)]])
