"""Names for the array types, and what several packages do with them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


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


def row_keys(table: Floats) -> list[bytes]:
    """Each row as little-endian bytes, to hash or to store."""
    rows = np.ascontiguousarray(table, dtype="<f8")
    return rows.view(f"V{rows.shape[1] * 8}").ravel().tolist()
