"""Names for the array types, and what several packages do with them."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_GOLDEN_GAMMA, _LAST_SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(31)
_MIXING = [tuple(map(np.uint64, p)) for p in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))]


def all_true(mask: Bools) -> bool:
    """`mask.all()`, without the fixed cost of a NumPy reduction."""
    return 0 not in mask.tobytes()


def widen(table: Floats, columns: int, fill: float) -> Floats:
    """Pad on the right: how many values a constraint function has is unknown until it answers."""
    missing = columns - table.shape[1]
    if missing <= 0:
        return table
    wider = np.empty((len(table), columns))
    wider[:, :-missing], wider[:, -missing:] = table, fill
    return wider


def stack(tables: Sequence[Floats], fill: float) -> Floats:
    widths = {table.shape[1] for table in tables}
    if len(widths) > 1:
        tables = [widen(table, max(widths), fill) for table in tables]
    return np.concatenate(tables)


@functools.cache
def row_type(columns: int) -> np.dtype[Any]:
    """A row of floats as one item."""
    return np.dtype((np.void, 8 * columns))


def row_keys(table: Floats) -> list[bytes]:
    """Each row as little-endian bytes, to hash or to store."""
    rows = np.ascontiguousarray(table, dtype="<f8")
    return rows.view(row_type(rows.shape[1])).ravel().tolist()


def row_hashes(table: Floats) -> NDArray[np.uint64]:
    """64 bits for each row, where `row_keys` would cost too much time and memory.

    Each number is offset by its column and mixed by SplitMix64 (Steele et al. 2014). Among a
    million rows, the chance that any two share a hash is 3 in 100 million.
    """
    offsets = np.arange(1, table.shape[1] + 1, dtype=np.uint64) * _GOLDEN_GAMMA
    bits = np.asarray(table, dtype=np.float64).view(np.uint64) + offsets
    for shift, factor in _MIXING:
        bits ^= bits >> shift
        bits *= factor
    bits ^= bits >> _LAST_SHIFT
    return np.einsum("ij->i", bits)  # quicker than `sum` for short rows


def repeats(table: Floats) -> Bools:
    """Whether each row has come before."""
    firsts = dict(zip(reversed(row_keys(table)), range(len(table) - 1, -1, -1), strict=True))
    repeated = np.ones(len(table), dtype=bool)
    repeated[list(firsts.values())] = False
    return repeated


def new_rows(table: Floats, known: Floats) -> Bools:
    """Whether each row is neither among the known ones nor a repeat."""
    return ~repeats(np.vstack([known, table]))[len(known) :]
