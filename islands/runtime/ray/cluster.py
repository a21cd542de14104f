"""Starting a private Ray that keeps to loopback, or joining a cluster."""

import contextlib
import logging
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from unittest import mock

import ray
from ray._private import ray_constants
from ray._private.node import Node

from islands.model.errors import RunError, bad_value
from islands.objectives.sweep import end_processes, wait_for_wardens

START_TRIES = 3
CONNECT_SECONDS = 10
OBJECT_STORE_BYTES = 256 * 2**20  # points and outcomes are small
_LONGEST_TEMPORARY_FOLDER = 24  # Ray's socket paths must fit into 107 bytes

_PRIVATE_ENVIRONMENT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    # Ray lowers its workers' priority, which on a shared machine leaves them next to no time.
    "RAY_worker_niceness": "0",
    # With no API server there is no agent to take metrics and events.
    "RAY_enable_metrics_collection": "0",
}

_guard = threading.Lock()
_users = 0
_connection = contextlib.ExitStack()


@contextlib.contextmanager
def loopback_only() -> Iterator[None]:
    """A Ray head that starts in here reaches nothing beyond this machine.

    Ray's API server asks cloud metadata addresses where it runs, and no public switch leaves it
    out. Private names are used in this module alone, and are why Ray's version is bounded.
    """
    with (
        _environment(_PRIVATE_ENVIRONMENT),
        mock.patch.object(Node, "start_api_server", lambda *_, **__: None),
        mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False),
        mock.patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False),
    ):
        yield


def _no_notices() -> contextlib.AbstractContextManager[object]:
    """Ray prints a paragraph on standard output for each worker that dies; we count retries."""
    return mock.patch("ray._private.worker._worker_logs_enabled", False)


@contextlib.contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextlib.contextmanager
def connected(address: str | None, cpus: int) -> Iterator[None]:
    """Join `address`, or start a private Ray with `cpus`; but use a Ray that is running already.

    The last user to leave ends a connection that was made here, and no other.
    """
    global _users  # noqa: PLW0603 (Ray's own connection is one a process, too)
    with _guard:
        if not ray.is_initialized():
            with contextlib.ExitStack() as starting:
                starting.enter_context(_no_notices())
                starting.enter_context(_joined(address) if address else _private(cpus))
                _connection.push(starting.pop_all())
        _users += 1
    try:
        yield
    finally:
        with _guard:
            _users -= 1
            if not _users:
                _connection.close()


@contextlib.contextmanager
def _private(cpus: int) -> Iterator[None]:
    parent = tempfile.gettempdir()
    parent = parent if len(parent) <= _LONGEST_TEMPORARY_FOLDER else "/tmp"
    folder = tempfile.mkdtemp(prefix="ray-", dir=parent)
    marker = f"ISLANDS_RAY_{os.path.basename(folder)[4:]}"
    try:
        for tries_left in reversed(range(START_TRIES)):
            try:
                with loopback_only(), _environment({marker: "1"}):
                    _init(
                        "local",
                        num_cpus=cpus,
                        object_store_memory=OBJECT_STORE_BYTES,
                        _temp_dir=folder,
                        include_dashboard=False,
                    )
                break
            except Exception as error:
                _shut_down(marker)
                if not tries_left:
                    raise RunError(
                        f"Ray did not start in {START_TRIES} tries; the machine may be too busy. "
                        f"Try again, or use one worker, which needs no Ray. Ray said: {error}"
                    ) from None
        yield
    finally:
        _shut_down(marker)
        shutil.rmtree(folder, ignore_errors=True)


def _shut_down(marker: str) -> None:
    ray.shutdown()
    end_processes(marker, None)  # Ray leaves its agents and workers to end in their own time
    wait_for_wardens(marker)


@contextlib.contextmanager
def _joined(address: str) -> Iterator[None]:
    expected = "the host:port of a running Ray head, or 'auto' on one of its nodes"
    host, _, port = address.rpartition(":")
    if address != "auto":
        if "://" in address or not host or not port.isdigit() or int(port) > 65535:
            raise bad_value("address", address, expected)
        try:  # Ray itself would keep trying for many minutes
            socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
        except OSError as error:
            raise bad_value("address", address, f"{expected} ({error})") from None
    try:
        try:
            with _environment({"RAY_USAGE_STATS_ENABLED": "0"}):
                _init(address)
        except Exception as error:
            raise RunError(f"address: cannot join the Ray at {address!r}: {error}") from None
        yield
    finally:
        ray.shutdown()


def _init(address: str, **options: object) -> None:
    handler = signal.getsignal(signal.SIGTERM)
    try:
        with _muted_stderr():
            ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL, **options)  # type: ignore[arg-type]
    finally:
        # Ray puts in a handler that exits at once.
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextlib.contextmanager
def _muted_stderr() -> Iterator[None]:
    """Ray's compiled part writes start-up notes past every logging setting."""
    sys.stderr.flush()
    saved = os.dup(2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
