"""The workers of an external job: clients that lease trials and report their outcomes."""

import contextlib
import itertools
import math
import secrets
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass

from islands.model.job import Job
from islands.runtime.dispatcher import Dispatcher
from islands.runtime.engine import Engine
from islands.runtime.outage import State
from islands.runtime.tickets import Chunk
from islands.service.server.outcomes import OutcomeReader
from islands.service.wire.codec import in_pages
from islands.service.wire.results import write_point
from islands.v1.service_pb2 import Outcome, ReportOutcomesRequest, Trial

MAX_EXPIRIES = 10  # workers that may vanish with one trial, before the trial takes the blame
OFFERED = 1_000  # trials that lie ready, so that a lease need not wait for the engine
ABSENT_AFTER = 5.0  # seconds
_LONGEST_NAME = 200


@dataclass
class _Trial:
    chunk: Chunk
    leased: float = 0.0
    """When it was last handed out, in seconds since 1970."""
    expiries: int = 0


class Leases:
    """`lease`, `renew` and `report` are for any thread, and the rest for the engine's."""

    def __init__(self, job: Job) -> None:
        self.waiting_for: str | None = None
        self._space, self._asynchronous = job.space(), job.asynchronous
        self._reader = OutcomeReader(job)
        # Ids from before a restart or a resume must match nothing.
        self._ids = map(f"{secrets.token_hex(6)}-{{}}".format, itertools.count())
        self._changed = threading.Condition()
        self._trials: dict[str, _Trial] = {}
        self._free: dict[str, None] = {}
        self._deadlines: dict[str, float] = {}
        self._reports: list[tuple[ReportOutcomesRequest, Future[int]]] = []
        self._engine: Engine | None = None
        self._paused = self._closed = False
        self._last_lease = -math.inf
        self._idle = 0  # trials that waiting calls have asked for
        self._slots, self._peak, self._peak_since = 1, 0, time.monotonic()

    def lease(self, count: int, seconds: float, wait: float) -> list[Trial]:
        with self._changed:
            with self._counted_as_idle(count):
                self._changed.wait_for(
                    lambda: self._closed or (self._free and not self._paused), wait
                )
            if self._closed or self._paused:
                return []
            trials = next(in_pages(self._messages(itertools.islice(self._free, count))), [])
            self._last_lease = time.monotonic()
            for trial in trials:
                self._hold(trial.id, seconds)
                self._trials[trial.id].leased = time.time()
            return trials

    @contextlib.contextmanager
    def _counted_as_idle(self, count: int) -> Iterator[None]:
        self._idle += count
        if self._idle + len(self._deadlines) > self._slots and self._engine is not None:
            self._engine.events.post(lambda: None)  # wakes it, to widen an asynchronous job
        self._count_slots()
        try:
            yield
        finally:
            self._idle -= count

    def _count_slots(self) -> None:
        """The recent peak, as a worker cannot be seen between a report and its next lease."""
        now, present = time.monotonic(), len(self._deadlines) + self._idle
        self._slots, self._peak = max(self._slots, present), max(self._peak, present)
        if now > self._peak_since + ABSENT_AFTER:
            self._slots, self._peak, self._peak_since = max(1, self._peak), present, now

    def _messages(self, ids: Iterable[str]) -> Iterator[Trial]:
        for key in ids:
            chunk = self._trials[key].chunk
            message = Trial(id=key, seed=int(chunk.seeds[0]))
            write_point(message.x, self._space.to_x(chunk.points[0]), self._space)
            yield message

    def any_reissued(self, trials: Iterable[Trial]) -> bool:
        held = (self._trials.get(trial.id) for trial in trials)
        return any(trial and trial.expiries for trial in held)

    def _hold(self, key: str, seconds: float) -> None:
        self._free.pop(key, None)
        self._deadlines[key] = time.monotonic() + seconds

    def renew(self, ids: Iterable[str], seconds: float) -> list[str]:
        """Returns those that are closed."""
        closed = []
        with self._changed:
            for key in ids:
                if self._was_leased(key):
                    self._hold(key, seconds)
                else:
                    closed.append(key)
        return closed

    def _was_leased(self, key: str) -> bool:
        return key in self._trials and self._trials[key].leased > 0

    def report(self, request: ReportOutcomesRequest) -> int:
        """Returns, once they are in the run file, how many of the outcomes were wanted."""
        stored: Future[int] = Future()
        with self._changed:
            if self._closed or self._engine is None:
                return 0
            self._reports.append((request, stored))
            self._engine.events.post(self._store_reports)
        return stored.result()

    def _store_reports(self) -> None:
        assert self._engine is not None
        while self._reports:
            request, stored = self._reports[0]  # stays listed, so that `close` answers on a fault
            accepted = sum(self._settle(outcome, request.worker) for outcome in request.outcomes)
            self._engine.journal.commit()
            with self._changed:  # before the reporter can ask for more
                self._withdraw_in_outage(self._engine.dispatcher)
            del self._reports[0]
            stored.set_result(accepted)

    def _settle(self, outcome: Outcome, worker: str) -> bool:
        assert self._engine is not None
        with self._changed:
            if not self._was_leased(key := outcome.trial_id):
                return False
            trial = self._trials.pop(key)
            self._free.pop(key, None)
            self._deadlines.pop(key, None)
        outcomes = self._reader.read(outcome, trial.chunk, trial.leased)
        outcomes.add_retries(trial.expiries)
        outcomes.worker = worker[:_LONGEST_NAME] or outcomes.worker
        self._engine.dispatcher.complete(trial.chunk, outcomes)
        return True

    def slots(self) -> int:
        """The trials that workers hold or wait for. A repeatable job does not follow them."""
        return self._slots if self._asynchronous else 1

    def work(self, engine: Engine) -> bool:
        with self._changed:
            self._engine = engine
            self._expire()
            self._withdraw_in_outage(engine.dispatcher)
            self._count_slots()
            engine.look_ahead(can_grow=False)
            while len(self._free) < OFFERED and (chunk := engine.dispatcher.take(1)):
                key = next(self._ids)
                self._trials[key], self._free[key] = _Trial(chunk), None
            if self._free:
                self._changed.notify_all()
            absent = not self._deadlines and time.monotonic() > self._last_lease + ABSENT_AFTER
            self.waiting_for = "a worker to lease its trials" if absent and self._free else None
        return False

    def _withdraw_in_outage(self, dispatcher: Dispatcher) -> None:
        """The dispatcher then hands out nothing but its check of the simulator."""
        if dispatcher.outage.state is not State.WORKING:
            for key in reversed(list(self._free)):
                if not self._was_leased(key) or dispatcher.outage.state is State.GIVEN_UP:
                    del self._free[key]
                    dispatcher.put_back(self._trials.pop(key).chunk)

    def drain(self) -> bool:
        with self._changed:
            self._paused = True
            self._expire()
            return not self._deadlines

    def _expire(self) -> None:
        now = time.monotonic()
        for key in [key for key, deadline in self._deadlines.items() if deadline <= now]:
            del self._deadlines[key]
            if self._trials[key].expiries < MAX_EXPIRIES:
                self._trials[key].expiries += 1
                self._free = {key: None, **self._free}  # first, as its island is waiting for it
            else:
                failure = {"reason": f"its lease expired {MAX_EXPIRIES + 1} times"}
                self._settle(Outcome(trial_id=key, failure=failure), "")

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._trials.clear()
            for _, stored in self._reports:
                stored.set_result(0)
            self._reports.clear()
            self._changed.notify_all()
