"""Putting the service together, listening, and shutting down."""

import contextlib
import functools
import gc
import logging
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import grpc
import prometheus_client
import scipy.linalg  # noqa: F401 (loads SciPy's BLAS before its threads are limited)
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from islands.model.errors import JobError, RunError
from islands.runtime.ray.cluster import connected
from islands.runtime.ray.shares import Shares, shared_actors
from islands.runtime.threads import one_blas_thread, usable_cores
from islands.service.server import log
from islands.service.server.admission import Admission
from islands.service.server.calls import Calls
from islands.service.server.catalogue import Catalogue
from islands.service.server.gate import Gate, Streams
from islands.service.server.jobs import Jobs
from islands.service.server.limits import Limits
from islands.service.server.records import Records
from islands.service.server.run_queue import RunQueue
from islands.service.server.security import Security
from islands.service.server.shared_state import SharedState
from islands.service.server.users import Users
from islands.service.wire.contract import SERVICE, handlers
from islands.service.wire.credentials import is_loopback

CALL_THREADS = 64  # besides one for each stream
SWITCH_SECONDS = 0.001  # the longest that a computing job keeps a call waiting, each time
_OPTIONS = {
    "grpc.so_reuseport": 0,  # or a second server would silently share the port
    "grpc.keepalive_time_ms": 60_000,  # frees the streams of clients that vanished
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.min_ping_interval_without_data_ms": 10_000,
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    data: Path
    host: str = "127.0.0.1"
    port: int = 0
    address: str | None = None
    workers: int | None = None
    join_seconds: float = 0
    drain_seconds: float = 0
    catalogue: Path | None = None
    security: Security = field(default_factory=Security)
    limits: Limits = field(default_factory=Limits)
    health_port: int | None = None
    metrics_port: int | None = None


class Server:
    """Creating one checks the settings and takes the ports. Ray is needed from `start` on."""

    def __init__(self, settings: Settings) -> None:
        self._settings, limits = settings, settings.limits
        credentials = settings.security.credentials(settings.host)
        users = Users(settings.security.token, settings.security.tokens)
        catalogue = Catalogue(settings.catalogue)
        run_queue = RunQueue()
        shares = Shares(same_disk=settings.address is None, gather=run_queue.catch_up)
        shared = self._shared = SharedState(shares, limits, run_queue)
        streams = Streams(limits.streams, shared.metrics)
        self._health = health.HealthServicer()
        self.ports: dict[str, int] = {}
        with contextlib.ExitStack() as cleanup:
            records = cleanup.enter_context(contextlib.closing(Records(settings.data)))
            admission = Admission(records, catalogue, shared)
            self._jobs = Jobs(records, admission, shared)
            gate = functools.partial(Gate, users, self._jobs.check_access, metrics=shared.metrics)
            server = grpc.server(
                ThreadPoolExecutor(limits.streams + CALL_THREADS),
                [handlers(Calls(self._jobs, admission, records, catalogue, limits, streams))],
                [gate(streams)],
                [*_OPTIONS.items(), ("grpc.max_receive_message_length", limits.request_bytes)],
            )
            names = [SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME]
            reflection.enable_server_reflection(names, server)
            self._servers = [self._bind(server, "port", settings.port, credentials)]
            if settings.health_port is not None:
                gates = [gate(Streams(1, shared.metrics))]
                probes = grpc.server(ThreadPoolExecutor(4), None, gates, list(_OPTIONS.items()))
                self._servers.append(self._bind(probes, "health-port", settings.health_port, None))
            if settings.metrics_port is not None:
                with self._taking("metrics-port", settings.metrics_port):
                    page, _ = prometheus_client.start_http_server(
                        settings.metrics_port, settings.host.strip("[]"), shared.metrics.registry
                    )
                cleanup.callback(page.server_close)
                cleanup.callback(page.shutdown)
                self.ports["metrics-port"] = page.server_port
            self._cleanup = cleanup.pop_all()

    def _bind(self, server: Any, name: str, port: int, credentials: Any) -> Any:
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        place = self._place(port)
        with self._taking(name, port):
            self.ports[name] = (
                server.add_secure_port(place, credentials)
                if credentials
                else server.add_insecure_port(place)
            )
        return server

    @contextlib.contextmanager
    def _taking(self, name: str, port: int) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError):
            raise JobError(
                f"{name}: cannot listen on {self._place(port)}; expected a free port, and a host "
                "that is this machine"
            ) from None

    def _place(self, port: int) -> str:
        host = self._settings.host.strip("[]")
        return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"

    @property
    def address(self) -> str:
        return self._place(self.ports["port"])

    def start(self, *, on_ray: bool) -> Self:
        """Without Ray, islands run in this process, and a catalogue's jobs cannot run."""
        if on_ray:
            one_machine = self._settings.address is None
            actors = shared_actors(self._shared.run_queue.catch_up, one_machine=one_machine)
            self._shared.actors = self._cleanup.enter_context(actors)
        self._jobs.recover()
        for name in ("", SERVICE.full_name):
            self._health.set(name, health_pb2.HealthCheckResponse.SERVING)
        for server in self._servers:
            server.start()
        settings = self._settings
        if not (is_loopback(settings.host) or settings.security.tls_cert):
            log.event("no TLS", logging.WARNING, why="the token crosses the network as plain text")
        others = {name.replace("-", "_"): port for name, port in self.ports.items()}
        log.event("listening", server=self.address, data=settings.data.absolute(), **others)
        return self

    def drain(self) -> None:
        """Calls are answered meanwhile, so that workers can report what they are busy with."""
        log.event("draining", seconds=self._settings.drain_seconds)
        self._health.enter_graceful_shutdown()
        self._jobs.drain(self._settings.drain_seconds)

    def close(self) -> None:
        for stopped in [server.stop(grace=1) for server in self._servers]:
            stopped.wait()
        self._cleanup.close()


def serve(settings: Settings) -> None:
    """Until SIGTERM or Ctrl-C. A second signal ends the process at once, which loses no more
    than the evaluations in flight."""
    log.to_stderr()
    sys.setswitchinterval(SWITCH_SECONDS)
    ending = threading.Event()

    def on_signal(number: int, _: object) -> None:
        signal.signal(number, signal.SIG_DFL)
        ending.set()

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, on_signal)
    # Held throughout, so that no job pays for setting the limit and lifting it.
    with (
        one_blas_thread(),
        contextlib.ExitStack() as ray,
        contextlib.closing(Server(settings)) as server,
    ):
        if _connect(settings, ray, ending):
            gc.freeze()  # or each full collection scans all imports, and keeps calls waiting
            server.start(on_ray=True)
            while not ending.is_set():
                time.sleep(0.1)  # not `wait`, whose lock the signal's handler needs
            server.drain()
    log.event("stopped")


def _connect(settings: Settings, cleanup: contextlib.ExitStack, ending: threading.Event) -> bool:
    log.event("joining Ray" if settings.address else "starting Ray", address=settings.address)
    deadline = time.monotonic() + settings.join_seconds
    while not ending.is_set():
        try:
            cleanup.enter_context(connected(settings.address, settings.workers or usable_cores()))
        except (JobError, RunError):
            if time.monotonic() >= deadline:
                raise
            time.sleep(1)
        else:
            return not ending.is_set()
    return False
