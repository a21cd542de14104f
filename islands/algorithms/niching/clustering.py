"""Nearest-better clustering with a least size and a valley test (Singh 2021, algorithm 2)."""

from collections.abc import Callable

import numpy as np

from islands.algorithms.base import Search
from islands.algorithms.niching.neighbours import nearest_better, within_groups
from islands.algorithms.ordering import Ordering
from islands.model.arrays import Floats, Ints
from islands.model.population import Population


def split(
    ranked: Population,
    seeds: Ints,
    factor: float,
    typical: Callable[[Floats], float],
    least: int,
    ordering: Ordering,
) -> Search[Ints]:
    """Split the species that `seeds` gives, and return each point's new seed.

    Points come best first, and each hangs on its nearest better one. Edges over `factor`
    times the `typical` one of their species are tried longest first, one a tree in each batch.
    """
    own = np.arange(len(ranked))
    lengths, parents = nearest_better(within_groups(ranked.x, seeds))
    lengths, parents = lengths[:, 0], np.where(seeds == own, own, parents[:, 0])
    long = np.zeros(len(own), dtype=bool)
    for seed in np.flatnonzero(np.bincount(seeds) >= 2 * least):
        edges = np.flatnonzero(seeds == seed)[1:]
        long[edges] = lengths[edges] > factor * typical(lengths[edges])
    waiting = np.flatnonzero(long)[np.argsort(-lengths[long], kind="stable")]

    followers = _subtree_sizes(parents)
    while True:
        rest = followers[seeds[waiting]] - followers[waiting]
        waiting = waiting[(followers[waiting] >= least) & (rest >= least)]
        if not len(waiting):
            return seeds
        roots, first = np.unique(seeds[waiting], return_index=True)
        tried, waiting = waiting[first], np.delete(waiting, first)
        middles = yield (ranked.x[tried] + ranked.x[roots]) / 2
        cuts = tried[ordering.better(ranked[tried], middles) & ~middles.failed]
        for cut in cuts.tolist():
            above = cut
            while parents[above] != above:
                above = parents[above]
                followers[above] -= followers[cut]
            parents[cut] = cut
        if len(cuts):
            seeds = _roots(parents)


def _subtree_sizes(parents: Ints) -> Ints:
    sizes = [1] * len(parents)
    for child, parent in reversed(list(enumerate(parents.tolist()))):
        if parent != child:
            sizes[parent] += sizes[child]
    return np.array(sizes)


def _roots(parents: Ints) -> Ints:
    while not np.array_equal(above := parents[parents], parents):
        parents = above
    return parents.copy()
