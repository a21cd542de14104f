"""One BLAS thread for the search: islands already run side by side, and rounding must not vary."""

import functools
import os
import sys
import threading
from collections.abc import Callable
from typing import Any, ClassVar

from threadpoolctl import ThreadpoolController

from islands.runtime.cpu_limits import cgroup_quota, slurm_grant

SetThreads = Callable[[int], object]


@functools.lru_cache(maxsize=1)
def _blas_libraries(_modules_loaded: int) -> list[tuple[Callable[[], int | None], SetThreads]]:
    """Each one's getter and setter. Looked up again after any import, as SciPy brings its own."""
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    return [_accessors(library) for library in libraries]


def _accessors(library: Any) -> tuple[Callable[[], int | None], SetThreads]:
    """OpenBLAS is called directly. From threadpoolctl 3.8, its public setter heeds only the first
    thread to call it; and it looks the symbol up each time."""
    find = getattr(library, "_get_symbol", None)
    if find and library.internal_api == "openblas" and library.threading_layer != "openmp":
        get, put = find("openblas_get_num_threads"), find("openblas_set_num_threads")
        if get and put:
            return get, put
    return library.get_num_threads, library.set_num_threads


class one_blas_thread:  # noqa: N801 (a context manager, written out since every batch enters it)
    """The limit is the whole process's, so it is lifted only when the last thread leaves."""

    _lock = threading.Lock()
    _inside: ClassVar[list[None]] = []  # not a count: assigning to a class resets Python's caches
    _wider: ClassVar[list[tuple[SetThreads, int]]] = []

    def __enter__(self) -> None:
        with self._lock:
            self._inside.append(None)
            for get_threads, set_threads in _blas_libraries(len(sys.modules)):
                if (count := get_threads() or 1) > 1:
                    self._wider.append((set_threads, count))
                    set_threads(1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside.pop()
            while self._wider and not self._inside:
                set_threads, count = self._wider.pop()
                set_threads(count)


def usable_cores() -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (visible, cgroup_quota(), slurm_grant())), default=1)
