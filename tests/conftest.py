import os
import signal

import pytest

# Tests choose their own Ray, and a developer's cluster is not it.
os.environ.pop("RAY_ADDRESS", None)
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"

# A shell's background job ignores Ctrl-C, which the processes that tests interrupt would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared_ray():
    """One private Ray for all tests in this process. Jobs with several workers then use it."""
    from islands.runtime.ray.cluster import connected

    with connected(None, cpus=6):
        yield
