"""Letting one job's thread compute at a time.

Python runs one thread at a time anyway. But a call must wait for the interpreter again and again,
each time behind every thread that wants it, so busy jobs queue here instead.
"""

import threading
import time

LONGEST_TURN = 0.05  # seconds; after that the next job starts too, so a long step blocks nobody


class Turns:
    def __init__(self) -> None:
        self._line = threading.Lock()
        self._given_up = threading.Condition()
        self._holder: int | None = None
        self._ends = 0.0

    def take(self) -> None:
        with self._line, self._given_up:
            self._given_up.wait_for(lambda: self._holder is None, self._ends - time.monotonic())
            self._holder, self._ends = threading.get_ident(), time.monotonic() + LONGEST_TURN

    def give_up(self) -> None:
        with self._given_up:
            if self._holder == threading.get_ident():
                self._holder = None
                self._given_up.notify()
