"""Running the steps of all jobs on one thread, in the order in which they become ready.

Python runs one thread at a time anyway, and a switch between threads costs more than most steps.
With a thread for each job, a call would also wait for the interpreter behind all of them.
"""

import functools
import threading
import time
from collections import deque
from collections.abc import Callable

from islands.runtime.run import WAIT_SECONDS, Steps

SLICE_SECONDS = 0.01  # then a new thread takes over, so a long step or a disk blocks nobody


class RunQueue:
    """Safe from any thread. Its own threads last only while there are jobs."""

    def __init__(self) -> None:
        self._changed = threading.Condition(threading.Lock())
        self._ready: deque[Callable[[], None]] = deque()
        self._asleep: dict[Steps[None], float] = {}  # since when
        self._jobs = 0
        self._server: threading.Thread | None = None
        self._busy_since: float | None = None

    def start(self, steps: Steps[None]) -> None:
        with self._changed:
            self._jobs += 1
            self._append(functools.partial(self._step, steps))
            if self._server is None:
                self._server = _started(self._serve)
                _started(self._keep_time)

    def catch_up(self) -> None:
        """Wait until the jobs that are ready now have had a step."""
        with self._changed:
            if not self._ready and self._busy_since is None:
                return
            reached = threading.Event()
            self._append(reached.set)
        reached.wait()

    def _append(self, call: Callable[[], None]) -> None:
        self._ready.append(call)
        self._changed.notify()

    def _wake(self, steps: Steps[None]) -> None:
        with self._changed:
            if self._asleep.pop(steps, None) is not None:
                self._append(functools.partial(self._step, steps))

    def _step(self, steps: Steps[None]) -> None:
        try:
            events = next(steps)
        except BaseException as end:
            with self._changed:
                self._jobs -= 1
            if not isinstance(end, StopIteration):
                raise
            return
        with self._changed:
            self._asleep[steps] = time.monotonic()
        if events is not None:
            events.on_post = functools.partial(self._wake, steps)
        if events is None or events.pending:  # last, so that no news falls before the sleep
            self._wake(steps)

    def _serve(self) -> None:
        while call := self._next_call():
            call()

    def _next_call(self) -> Callable[[], None] | None:
        """None once this thread has been replaced, or is not needed."""
        with self._changed:
            while self._server is threading.current_thread():
                if self._ready:
                    self._busy_since = time.monotonic()
                    return self._ready.popleft()
                self._busy_since = None
                self._changed.wait()
            return None

    def _keep_time(self) -> None:
        """Replace a thread whose step runs over, and wake idle jobs to look at their clocks."""
        while True:
            time.sleep(SLICE_SECONDS)
            with self._changed:
                now = time.monotonic()
                if not self._jobs and not self._ready:
                    self._server = self._busy_since = None
                    self._changed.notify_all()
                    return
                if self._ready and now > (self._busy_since or now) + SLICE_SECONDS:
                    self._server, self._busy_since = _started(self._serve), now
                due = [steps for steps, since in self._asleep.items() if now > since + WAIT_SECONDS]
            for steps in due:
                self._wake(steps)


def _started(target: Callable[[], None]) -> threading.Thread:
    (thread := threading.Thread(target=target, daemon=True)).start()
    return thread
