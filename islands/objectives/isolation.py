"""Calling a function in a child process, which can be killed and may crash."""

import math
import os
import select
import signal
import time
from multiprocessing.connection import Connection, Pipe
from typing import Any

from islands.model import pickles
from islands.model.arrays import Floats, Ints
from islands.model.job import Job
from islands.objectives import child, deadlock
from islands.objectives.caller import Attempt, Caller
from islands.objectives.faults import EvaluationError, TimedOutError, describe_exit
from islands.objectives.watchdog import Watchdog

_CHECK_EVERY = 0.2  # seconds; a grandchild can keep a dead child's pipe open
_LONGEST_START = 900  # seconds; importing from a cluster's shared disk can take minutes


class CrashError(EvaluationError):
    pass


class _DeadlockError(Exception):
    pass


class _CannotSendError(Exception):
    pass


class Isolated:
    """The child is reused until it hangs or dies.

    It is forked, so that any closure works and sees the program's state. But a fork copies no
    threads, and a function that relies on some then waits for ever. From then on, the function
    is sent to a fresh process.
    """

    def __init__(self, job: Job, caller: Caller, watchdog: Watchdog) -> None:
        self._job, self._caller, self._watchdog = job, caller, watchdog
        self._child: tuple[int, Connection] | None = None
        self._packed: bytes | None = None
        """The job for a fresh process, once forks have been given up."""
        self._lost_threads = False
        self._forks_work = False

    def call(self, timeout: float | None, points: Floats, seeds: Ints) -> Attempt:
        try:
            attempt = self._call(timeout, points, seeds)
        except _CannotSendError:  # it could be before, so a file has changed
            self._packed = None
            return self.call(timeout, points, seeds)
        except _DeadlockError:
            return self._call_afresh(timeout, points, seeds, "deadlocked")
        except TimedOutError as error:
            # Threads that spin or poll show no deadlock, so only a trial tells.
            if self._forks_work or not (self._lost_threads and deadlock.has_thread_pool()):
                raise
            try:
                return self._call_afresh(timeout, points, seeds, str(error))
            except TimedOutError:
                self._forks_work, self._packed = True, None
                raise
        self._forks_work = True
        return attempt

    def close(self) -> int:
        """End the child and its descendants, and return its exit status."""
        if self._child is None:
            return 0
        (pid, pipe), self._child = self._child, None
        os.kill(pid, signal.SIGKILL)
        self._watchdog.end_descendants()
        pipe.close()
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def _call_afresh(
        self, timeout: float | None, points: Floats, seeds: Ints, symptom: str
    ) -> Attempt:
        try:
            self._packed = self._pack()
            return self._call(timeout, points, seeds)
        except _CannotSendError as error:
            self._packed = None
            raise EvaluationError(
                f"{symptom} in a forked process. The likely cause is threads (OpenMP or a thread "
                "pool) that this program started earlier, as a fork does not copy them; and the "
                f"objective cannot be sent to a fresh process ({error}). Start the threads inside "
                "the objective only, or leave out the timeout"
            ) from None

    def _pack(self) -> bytes:
        try:
            return child.pack(self._job)
        except Exception as error:
            raise _CannotSendError(error) from None

    def _call(self, timeout: float | None, points: Floats, seeds: Ints) -> Attempt:
        try:
            pid, pipe = self._child or self._start()
            pipe.send_bytes(pickles.dumps((points, seeds)))
            attempt: Attempt = self._receive(pid, pipe, timeout or math.inf)
        except (EOFError, OSError):
            status = self.close()
            raise CrashError(f"the process {describe_exit(status)}", status) from None
        except BaseException:
            self.close()
            raise
        return attempt

    def _receive(self, pid: int, pipe: Connection, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        waits: list[str] = []
        (readable := select.poll()).register(pipe, select.POLLIN)  # `pipe.poll` is far slower
        while not readable.poll(1000 * max(0, min(_CHECK_EVERY, deadline - time.monotonic()))):
            if os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                raise EOFError
            if self._lost_threads:  # twice, since the threads are not read at one instant
                before, waits = waits, deadlock.endless_waits(pid)
                if waits and waits == before:
                    raise _DeadlockError
            if time.monotonic() >= deadline and not pipe.poll():
                raise TimedOutError(seconds)
        return pipe.recv()

    def _start(self) -> tuple[int, Connection]:
        ours, theirs = Pipe()
        with theirs:
            if self._packed is None:
                pid = child.fork(self._caller, self._watchdog, ours, theirs)
            else:
                pid = child.spawn(self._watchdog, theirs)
        # Counted after the fork, which ends the threads of a BLAS that is prepared for it.
        self._lost_threads = self._packed is None and deadlock.has_other_threads()
        self._watchdog.watch(pid)
        self._child = pid, ours
        if self._packed is not None:
            ours.send_bytes(self._packed)
        # Before the timeout's clock starts: a busy machine may be slow to start the child.
        if (refusal := self._receive(pid, ours, _LONGEST_START)) is not child.READY:
            raise _CannotSendError(refusal)
        return self._child
