"""Renewing a worker's leases while it evaluates, and ending evaluations that nobody wants."""

import contextlib
import signal
import threading
from collections.abc import Iterator

from islands.objectives.faults import Abort
from islands.service.client.connection import Connection
from islands.service.errors import ServiceError

LEASE_SECONDS = 30.0
RENEW_EVERY = 2.0  # seconds; also how soon a worker learns that its job was cancelled
_INTERRUPT = signal.SIGURG  # ignored by default, so one that comes late does no harm


class LeaseKeeper:
    """Only an evaluation on the main thread can be interrupted. Any other runs to its end."""

    def __init__(self, connection: Connection, job_id: str) -> None:
        self._connection, self._job_id = connection, job_id
        self._held: list[str] = []
        self._closed: list[str] | None = None

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        finished = threading.Event()
        on_main = threading.current_thread() is threading.main_thread()
        interrupts = on_main and signal.getsignal(_INTERRUPT) == signal.SIG_DFL
        if interrupts:
            signal.signal(_INTERRUPT, self._on_interrupt)
        threading.Thread(target=self._renew, args=[finished, interrupts], daemon=True).start()
        try:
            yield
        finally:
            finished.set()
            if interrupts:
                signal.signal(_INTERRUPT, signal.SIG_DFL)

    @contextlib.contextmanager
    def holding(self, trial_ids: list[str]) -> Iterator[None]:
        """The body gets an Abort once the server has closed all these trials."""
        self._held = trial_ids
        try:
            yield
        finally:
            self._held = []

    def release(self, trial_ids: list[str]) -> None:
        """Let other workers have these at once, if the server is there."""
        fields = {"job_id": self._job_id, "trial_ids": trial_ids, "lease_seconds": 1e-6}
        self._connection.try_once("RenewLeases", **fields)

    def _renew(self, finished: threading.Event, interrupts: bool) -> None:
        while not finished.wait(RENEW_EVERY):
            if not (held := self._held):
                continue
            fields = {"job_id": self._job_id, "trial_ids": held, "lease_seconds": LEASE_SECONDS}
            # At worst another worker repeats the trials; a lasting fault shows at the report.
            with contextlib.suppress(ServiceError, ValueError):
                closed = self._connection.call("RenewLeases", **fields).closed_trial_ids
                if interrupts and len(closed) == len(held):
                    self._closed = held
                    signal.pthread_kill(threading.main_thread().ident or 0, _INTERRUPT)

    def _on_interrupt(self, *_: object) -> None:
        if self._closed is self._held:
            self._held = []
            raise Abort
