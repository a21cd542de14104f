"""Letting one thread compute at a time, in the order in which they become ready.

Python runs one thread at a time anyway. But a call must wait for the interpreter again and again,
each time behind every thread that wants it, so busy jobs queue here instead. A job that gets news
joins the queue without being woken, as a switch between threads costs more than most of its steps.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator

SLICE_SECONDS = 0.01  # then the next may start too, so a long step or a disk blocks nobody
LONGEST_PAUSE = 0.1  # seconds; then a job looks at its clocks, or for a slice that has run over


class RunQueue:
    """The threads that are ready, and the one whose time slice it is."""

    def __init__(self) -> None:
        self.guard = threading.Lock()
        self.queue: deque[Runnable] = deque()
        self.holder: Runnable | None = None
        self.ends = 0.0

    @contextlib.contextmanager
    def held(self) -> Iterator["Runnable"]:
        runnable = Runnable(self)
        runnable.pause(lambda: True)
        try:
            yield runnable
        finally:
            runnable.give_up()

    def pass_on_if_due(self) -> None:
        """The caller holds `guard`."""
        if self.queue and (self.holder is None or time.monotonic() >= self.ends):
            self.holder, self.ends = self.queue.popleft(), time.monotonic() + SLICE_SECONDS
            self.holder.granted.release()


class Runnable:
    """One thread's place. `wake` is for any thread, and the rest for that one."""

    def __init__(self, run_queue: RunQueue) -> None:
        self.granted = threading.Lock()
        self.granted.acquire()
        self._run_queue = run_queue
        self._asleep = False

    @property
    def has_time_left(self) -> bool:
        return self._run_queue.holder is self and time.monotonic() < self._run_queue.ends

    def pause(self, is_ready: Callable[[], bool]) -> None:
        """Let the others compute, and queue again once ready or woken, or after a while."""
        self.give_up()
        self._asleep = True  # before the look, so that no news falls between that and the sleep
        if is_ready():
            self.wake()
        while not self.granted.acquire(timeout=LONGEST_PAUSE):
            self.wake()

    def wake(self) -> None:
        with self._run_queue.guard:
            if self._asleep:
                self._asleep = False
                self._run_queue.queue.append(self)
            self._run_queue.pass_on_if_due()

    def give_up(self) -> None:
        with self._run_queue.guard:
            if self._run_queue.holder is self:
                self._run_queue.holder = None
            self._run_queue.pass_on_if_due()
