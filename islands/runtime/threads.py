"""One BLAS thread for the search: islands already run side by side, and rounding must not vary."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from typing import Any

from threadpoolctl import ThreadpoolController


@functools.lru_cache(maxsize=1)
def _blas_libraries(_modules_loaded: int) -> list[Any]:
    """Looked up again after any import, since SciPy brings a BLAS of its own."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    libraries = _blas_libraries(len(sys.modules))
    wider = [(lib, threads) for lib in libraries if (threads := lib.get_num_threads() or 1) > 1]
    for library, _ in wider:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, threads in wider:
            library.set_num_threads(threads)
