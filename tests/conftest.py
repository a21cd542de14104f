import os
import signal
from pathlib import Path

import pytest

# Tests choose their own Ray, and a developer's cluster is not it.
os.environ.pop("RAY_ADDRESS", None)
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"

# A seeded search magnifies rounding, which differs with AVX-512. With the same kernels, a test
# takes the same path with and without it. This has to precede the import of NumPy.
if "avx2" in Path("/proc/cpuinfo").read_text().split():
    os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")
    os.environ.setdefault("NPY_DISABLE_CPU_FEATURES", "X86_V4 AVX512_ICL AVX512_SPR")

# A shell's background job ignores Ctrl-C, which the processes that tests interrupt would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared_ray():
    """One private Ray for all tests in this process. Jobs with several workers then use it."""
    from islands.runtime.ray.cluster import connected

    with connected(None, cpus=6):
        yield
