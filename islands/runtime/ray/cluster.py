"""This process's one connection to Ray: to a private one, a Slurm allocation or a cluster."""

import contextlib
import threading
from collections.abc import Iterator

import ray

from islands.runtime.ray.internals import no_notices
from islands.runtime.ray.joining import joined
from islands.runtime.ray.private import private_head
from islands.runtime.ray.slurm import on_allocation, warn_of_idle_nodes

_guard = threading.Lock()
_users = 0
_connection = contextlib.ExitStack()


@contextlib.contextmanager
def connected(address: str | None, cpus: int) -> Iterator[None]:
    """Connect to `address`, or start a private Ray with `cpus`; but use a Ray that runs already.

    The last user to leave ends a connection that was made here, and no other.
    """
    global _users  # noqa: PLW0603 (Ray's own connection is one a process, too)
    with _guard:
        if not ray.is_initialized():
            with contextlib.ExitStack() as starting:
                starting.enter_context(no_notices())
                starting.enter_context(_connect(address, cpus))
                _connection.push(starting.pop_all())
        _users += 1
    try:
        yield
    finally:
        with _guard:
            _users -= 1
            if not _users:
                _connection.close()


def _connect(address: str | None, cpus: int) -> contextlib.AbstractContextManager[None]:
    if address == "slurm":
        return on_allocation()
    if address:
        return joined(address)
    warn_of_idle_nodes()
    return private_head(cpus)
