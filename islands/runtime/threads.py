"""One BLAS thread for the search: islands already run side by side, and rounding must not vary."""

import functools
import os
import sys
from typing import Any

from threadpoolctl import ThreadpoolController

from islands.runtime.cpu_limits import cgroup_quota, slurm_grant


@functools.lru_cache(maxsize=1)
def _blas_libraries(_modules_loaded: int) -> list[Any]:
    """Looked up again after any import, since SciPy brings a BLAS of its own."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class one_blas_thread:  # noqa: N801 (a context manager, written out since every batch enters it)
    def __enter__(self) -> None:
        libraries = _blas_libraries(len(sys.modules))
        self._wider = [
            (lib, count) for lib in libraries if (count := lib.get_num_threads() or 1) > 1
        ]
        for library, _ in self._wider:
            library.set_num_threads(1)

    def __exit__(self, *_: object) -> None:
        for library, count in self._wider:
            library.set_num_threads(count)


def usable_cores() -> int:
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (visible, cgroup_quota(), slurm_grant())), default=1)
