"""The gene matrix of Hedar et al. (2020), section 5."""

import numpy as np

from islands.model.arrays import Floats


class GeneMatrix:
    """Which cells of each variable's range have been tried. It says nothing of combinations."""

    def __init__(self, dimension: int, cells: int) -> None:
        self.visited = np.zeros((dimension, cells), dtype=bool)

    @property
    def full(self) -> bool:
        return bool(self.visited.all())

    def mark(self, x: Floats) -> None:
        dimension, cells = self.visited.shape
        self.visited[np.arange(dimension), np.minimum(x * cells, cells - 1).astype(int)] = True

    def mutagenesis(self, rng: np.random.Generator, x: Floats) -> Floats:
        """The rows of `x`, each with one variable moved into an untried cell, while any last."""
        cells = self.visited.shape[1]
        chosen = rng.permutation(np.flatnonzero(~self.visited))[: len(x)]
        variables, places = np.divmod(chosen, cells)
        self.visited[variables, places] = True
        mutants = x[: len(chosen)].copy()
        mutants[np.arange(len(chosen)), variables] = (places + rng.random(len(chosen))) / cells
        return mutants
