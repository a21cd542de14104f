"""Letting one thread compute at a time, in the order in which they ask.

Python runs one thread at a time anyway. But a call must wait for the interpreter again and again,
each time behind every thread that wants it, so busy jobs queue here instead.
"""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Iterator

LONGEST_TURN = 0.02  # seconds; then the next starts too, so a long step or a disk blocks nobody


class Turns:
    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._waiting: deque[tuple[int, threading.Lock]] = deque()
        self._holder: int | None = None
        self._ends = 0.0

    @property
    def is_mine(self) -> bool:
        return self._holder == threading.get_ident() and time.monotonic() < self._ends

    def take(self) -> None:
        (granted := threading.Lock()).acquire()
        with self._guard:
            self._waiting.append((threading.get_ident(), granted))
        while True:
            with self._guard:
                if self._holder is None or time.monotonic() >= self._ends:
                    self._pass_on()
            if granted.acquire(timeout=LONGEST_TURN):
                return

    def give_up(self) -> None:
        with self._guard:
            if self._holder == threading.get_ident():
                self._pass_on()

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        self.take()
        try:
            yield
        finally:
            self.give_up()

    def _pass_on(self) -> None:
        self._holder = None
        if self._waiting:
            self._holder, granted = self._waiting.popleft()
            self._ends = time.monotonic() + LONGEST_TURN
            granted.release()
