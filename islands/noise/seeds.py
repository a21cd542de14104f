"""The seeds that evaluations get. They depend only on the job's seed and an evaluation's place."""

import numpy as np

from islands.model.arrays import Ints

_SEARCH_BITS, _FINAL_BITS = 30, 29
_BLOCK = 4096


class Seeds:
    """One of several streams that share a key and never share a seed.

    A counter goes through a keyed permutation, so no seed comes twice in 2**30. Final streams
    draw from a range of their own, above every seed of the search and below 2**31.
    """

    def __init__(self, key: int, stream: int, streams: int, *, final: bool = False) -> None:
        self._keys = np.random.SeedSequence(key).generate_state(3).tolist()
        self._next, self._stride = stream, streams
        self._bits = _FINAL_BITS if final else _SEARCH_BITS
        self._lowest = 2**_SEARCH_BITS + 1 if final else 1
        self._ready = np.empty(0, dtype=np.int64)

    def take(self, count: int) -> Ints:
        if len(self._ready) < count:
            counters = self._next + self._stride * np.arange(max(count, _BLOCK))
            self._next = int(counters[-1]) + self._stride
            self._ready = np.concatenate([self._ready, self._lowest + self._permute(counters)])
        taken, self._ready = self._ready[:count], self._ready[count:]
        return taken

    def _permute(self, numbers: Ints) -> Ints:
        bits = numbers.astype(np.uint32)  # which may overflow, as only the low bits are kept
        for key in self._keys:
            bits += key
            bits *= 0x2C1B3C6D
            bits &= 2**self._bits - 1
            bits ^= bits >> (self._bits // 2)
        return bits.astype(np.int64)


class SeedTable:
    """The seeds for a table of replications, with a row for each point.

    A column has one seed for each `block` of consecutive rows, which lasts for one request. With
    no block it has one seed for all rows, which lasts as long as the table.
    """

    def __init__(self, seeds: Seeds, block: int | None = None) -> None:
        self.block = block
        self._seeds = seeds
        self._shared = seeds.take(0)

    def of(self, rows: Ints, columns: Ints) -> Ints:
        if self.block is not None:
            cells = columns * (rows.max() + 1) + rows // self.block
            different, places = np.unique(cells, return_inverse=True)
            return self._seeds.take(len(different))[places]
        missing = max(0, columns.max() + 1 - len(self._shared))
        self._shared = np.concatenate([self._shared, self._seeds.take(missing)])
        return self._shared[columns]


class LabelledSeeds:
    """One seed for each run of equal labels, which may go on from one request to the next."""

    def __init__(self, seeds: Seeds) -> None:
        self._seeds = seeds
        self._label = self._seed = -1

    def of(self, labels: Ints) -> Ints:
        runs = np.cumsum(np.diff(labels, prepend=self._label) != 0)
        seeds = np.append(self._seed, self._seeds.take(runs[-1]))[runs]
        self._label, self._seed = labels[-1], seeds[-1]
        return seeds
