"""Starting a Ray of our own, which ends with its user and leaves nothing behind."""

import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import ray

from islands.model.errors import RunError
from islands.objectives.sweep import end_processes, wait_for_watchdogs
from islands.runtime.ray.internals import loopback_only, start_worker_node
from islands.runtime.ray.starting import environment, fatal_message, init, stderr_to

START_TRIES = 3  # on a busy machine, a start can time out
OBJECT_STORE_BYTES = 256 * 2**20  # points and outcomes are small
_LONGEST_TEMPORARY_FOLDER = 24  # Ray's socket paths must fit into 107 bytes


def private_head(cpus: int, **options: Any) -> contextlib.AbstractContextManager[None]:
    """Start a head and connect to it. It keeps to loopback unless `options` give an address."""

    def start(folder: Path) -> None:
        init(
            "local",
            folder / "start.log",
            num_cpus=cpus,
            object_store_memory=OBJECT_STORE_BYTES,
            _temp_dir=str(folder),
            include_dashboard=False,
            **options,
        )

    return _running(start)


def private_node(head: str, own_ip: str, cpus: int) -> contextlib.AbstractContextManager[None]:
    """Add this machine to the cluster of a private head."""

    def start(folder: Path) -> None:
        with stderr_to(folder / "start.log"):
            start_worker_node(
                head,
                node_ip_address=own_ip,
                num_cpus=cpus,
                object_store_memory=OBJECT_STORE_BYTES,
                temp_dir=str(folder),
            )

    return _running(start)


@contextlib.contextmanager
def _running(start: Callable[[Path], None]) -> Iterator[None]:
    parent = tempfile.gettempdir()
    parent = parent if len(parent) <= _LONGEST_TEMPORARY_FOLDER else "/tmp"
    folder = Path(tempfile.mkdtemp(prefix="ray-", dir=parent))
    marker = f"ISLANDS_RAY_{folder.name.removeprefix('ray-')}"
    error: Exception | None = None
    try:
        for _ in range(START_TRIES):
            with loopback_only(), environment({marker: "1"}):
                try:
                    start(folder)
                    error = None
                    break
                except Exception as failure:
                    error = failure
            _shut_down(marker)
        if error is not None:
            raise _failed_start(error, folder)
        yield
    finally:
        _shut_down(marker)
        if error is None:
            shutil.rmtree(folder, ignore_errors=True)


def _failed_start(error: Exception, folder: Path) -> RunError:
    logs = sorted(folder.glob("session_latest/logs/*.[eo][ru][rt]"))  # .err and .out
    reason = fatal_message(*logs) or str(error) or type(error).__name__
    return RunError(
        f"Ray did not start in {START_TRIES} tries. If the machine is very busy, try again, or use "
        f"one worker, which needs no Ray. Its logs are kept in {folder}. Ray said: {reason}"
    )


def _shut_down(marker: str) -> None:
    ray.shutdown()
    end_processes(marker, None)  # Ray leaves its agents and workers to end in their own time
    wait_for_watchdogs(marker)
