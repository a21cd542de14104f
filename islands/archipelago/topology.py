"""Which islands send migrants to which."""

import itertools

import numpy as np

from islands.model.migration import Migration


def routes(migration: Migration, islands: int, rng: np.random.Generator) -> list[tuple[int, int]]:
    """One epoch's (source, target) pairs."""
    if migration.edges is not None:
        return list(dict.fromkeys(migration.edges))
    if islands < 2 or migration.topology == "none":
        return []
    if migration.topology == "full":
        return list(itertools.permutations(range(islands), 2))
    if migration.topology == "star":
        return [pair for spoke in range(1, islands) for pair in ((spoke, 0), (0, spoke))]
    # A random topology is a ring in a new order each epoch, so that no island is left out.
    ring = rng.permutation(islands).tolist() if migration.topology == "random" else range(islands)
    return [(ring[place], ring[(place + 1) % islands]) for place in range(islands)]
