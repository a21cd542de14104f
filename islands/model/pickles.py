"""Pickling the messages between our own processes, which hold many small arrays."""

import copyreg
import io
import pickle
from typing import Any

import numpy as np

_SMALL_BYTES = 2**14  # beyond this, NumPy's own way is quicker, as it makes one copy fewer


def dumps(message: object) -> bytes:
    """For `pickle.loads`. A small array takes about half the time that NumPy's own way takes."""
    file = io.BytesIO()
    _Pickler(file, pickle.HIGHEST_PROTOCOL).dump(message)
    return file.getvalue()


def _reduce_array(array: np.ndarray[Any, Any]) -> Any:
    # The order in memory is kept, since the rounding of a sum may depend on it.
    if array.nbytes > _SMALL_BYTES or array.dtype.kind not in "biuf" or array.flags.fnc:
        return array.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
    return np.ndarray, (array.shape, array.dtype.str, bytearray(array.tobytes()))


class _Pickler(pickle.Pickler):
    # A pickler's own table takes the place of the global one.
    dispatch_table = copyreg.dispatch_table | {np.ndarray: _reduce_array}
