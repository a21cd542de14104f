"""Running a function in a child process, which can be killed and may crash."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Any, Generic, NoReturn, TypeVar

from islands.objectives.faults import EvaluationError, describe_exit
from islands.objectives.warden import Warden

Answer = TypeVar("Answer")

_CHECK_EVERY = 0.2  # seconds; a grandchild can keep a dead child's pipe open


class CrashError(EvaluationError):
    pass


class Isolated(Generic[Answer]):
    """The child is forked, so any closure works, and is reused until it hangs or dies."""

    def __init__(self, function: Callable[..., Answer], warden: Warden) -> None:
        self._function = function
        self._warden = warden
        self._child: tuple[int, Connection] | None = None

    def call(self, timeout: float | None, *arguments: Any) -> Answer:
        pid, pipe = self._child or self._fork()
        deadline = time.monotonic() + (timeout or float("inf"))
        try:
            pipe.send(arguments)
            while not pipe.poll(max(0, min(_CHECK_EVERY, deadline - time.monotonic()))):
                if os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                    raise EOFError
                if time.monotonic() >= deadline:
                    raise EvaluationError(f"timed out after {timeout:g} s")
            answer: Answer = pipe.recv()
        except (EOFError, OSError):
            status = self.close()
            raise CrashError(f"the process {describe_exit(status)}", status) from None
        except BaseException:
            self.close()
            raise
        return answer

    def close(self) -> int:
        """End the child and its descendants, and return its exit status."""
        if self._child is None:
            return 0
        (pid, pipe), self._child = self._child, None
        os.kill(pid, signal.SIGKILL)
        self._warden.end_descendants()
        pipe.close()
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def _fork(self) -> tuple[int, Connection]:
        ours, theirs = Pipe()
        _flush()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = os.fork()
        if pid == 0:
            ours.close()
            self._serve(theirs)
        theirs.close()
        self._warden.watch(pid)
        self._child = pid, ours
        return self._child

    def _serve(self, pipe: Connection) -> NoReturn:
        try:
            os.setsid()
            self._warden.close_pipe()
            self._warden.mark_this_process()
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_DFL)
            while True:
                answer = self._function(*pipe.recv())
                _flush()
                pipe.send(answer)
        finally:
            os._exit(1)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        if stream is not None and not stream.closed:
            stream.flush()
