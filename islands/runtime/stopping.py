"""Stopping a run from outside: by Ctrl-C, SIGTERM, a time limit or another thread."""

import contextlib
import os
import signal
import threading
from collections.abc import Iterator
from typing import Any

from islands.objectives.faults import Abort

_MESSAGES = {signal.SIGINT: "Stopped by Ctrl-C.", signal.SIGTERM: "Stopped by SIGTERM."}
_WAKE_UP = signal.SIGURG  # ignored by default, so one that comes late does no harm

_replaced: dict[signal.Signals, Any] = {}
"""The handlers that a listening `Stop` has taken the place of."""
_forking = threading.local()


class Stop:
    """A signal only sets `reason`, so that it never tears the engine's state or a transaction."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self.signal: int | None = None
        self.evaluating = False
        """While set, a signal also raises Abort, to end an evaluation in this process."""

    def request(self, reason: str) -> None:
        """Safe from any thread."""
        self.reason = self.reason or reason

    def interrupt(self, number: int) -> None:
        self.signal = number
        self.request(_MESSAGES[signal.Signals(number)])

    @contextlib.contextmanager
    def listening(self, max_time: float | None) -> Iterator[None]:
        """Catch the signals that nobody else handles, and watch the clock."""
        previous = {}
        if threading.current_thread() is threading.main_thread():
            for number in (*_MESSAGES, _WAKE_UP):
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    previous[number] = signal.signal(number, self._on_signal)
        _replaced.update(previous)
        seconds = min(max_time or 0, threading.TIMEOUT_MAX)
        timer = threading.Timer(seconds, self._on_time, [seconds, _WAKE_UP in previous])
        timer.daemon = True
        try:
            if max_time:
                timer.start()
            yield
        finally:
            timer.cancel()
            for number, handler in previous.items():
                signal.signal(number, handler)
                _replaced.pop(number, None)

    def _on_time(self, seconds: float, wake_up: bool) -> None:
        self.request(f"Stopped after max_time, {seconds:g} s.")
        if wake_up:
            signal.pthread_kill(threading.main_thread().ident or 0, _WAKE_UP)

    def _on_signal(self, number: int, _frame: object) -> None:
        if number != _WAKE_UP:
            self.interrupt(number)
        if self.evaluating and self.reason:
            self.evaluating = False
            raise Abort


def _block_signals() -> None:
    """Python drops a signal that reaches a new child before `_restore_handlers` has run."""
    _forking.mask = signal.pthread_sigmask(signal.SIG_BLOCK, list(_replaced))


def _unblock_signals() -> None:
    signal.pthread_sigmask(signal.SIG_SETMASK, _forking.mask)


def _restore_handlers() -> None:
    """An objective's children must die of SIGTERM, as `multiprocessing.Pool` relies on."""
    while _replaced:
        signal.signal(*_replaced.popitem())
    _unblock_signals()


os.register_at_fork(
    before=_block_signals, after_in_parent=_unblock_signals, after_in_child=_restore_handlers
)
