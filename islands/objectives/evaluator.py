"""Evaluating points, with timeouts and retries, so that a bad one costs only itself."""

import os
import signal
import socket
import threading
import time
from typing import Any

import numpy as np

from islands.model.arrays import Floats, Ints, all_true, stack
from islands.model.job import Job
from islands.model.outcomes import Failure, Outcomes
from islands.objectives.caller import Attempt, Caller
from islands.objectives.faults import TIMED_OUT, Abort, EvaluationError
from islands.objectives.isolation import CrashError, Isolated
from islands.objectives.watchdog import Watchdog

# Outcomes are at risk until they are handed back, so a chunk that proves slow is cut short.
_HAND_BACK_AFTER = 0.1
# A process can be killed from outside, so one crash does not condemn a point.
_RETRIES_AFTER_CRASH = 2
_TERMINATED = (-signal.SIGTERM, 128 + signal.SIGTERM)  # the second as a shell reports it


class Evaluator:
    """Turns points into outcomes, whatever the objective does."""

    def __init__(self, job: Job) -> None:
        self.caller = Caller(job)
        self._job, self._settings = job, job.objective
        self._worker = f"{socket.gethostname()}:{os.getpid()}"
        users_constraints = any(each.function or each.python for each in job.constraints)
        self._starts_no_process = bool(job.objective.builtin) and not users_constraints
        self._running: tuple[Watchdog, Isolated] | None = None

    def evaluate(self, points: Floats, seeds: Ints, *, isolate: bool = False) -> Outcomes:
        """Evaluate the first rows: all of them, unless that takes long or the run is stopped.

        With `isolate`, a function runs in a child process, as it always does under a timeout.
        """
        log = _Log(self._worker)
        spent = 0
        try:
            if self.caller.vectorized and len(points) > 1:
                started = time.time()
                attempt = self._attempt(points, seeds, isolate, log)
                if attempt.error is None:
                    return _batch_outcomes(attempt, started, self._worker)
                spent = 1  # one point may be to blame, so each is tried alone
            deadline = time.monotonic() + _HAND_BACK_AFTER
            for row in range(len(points)):
                self._evaluate_one(points[row : row + 1], seeds[row : row + 1], isolate, spent, log)
                if not spent and time.monotonic() > deadline:
                    break
        except Abort:
            if not log.attempts:
                raise
        return log.outcomes()

    def accept(self, answer: Any, point: Floats, seed: int, started: float) -> Outcomes:
        """The outcome of an evaluation that the user made."""
        log = _Log("external")
        log.add(self.caller.accept(answer, point[None], np.array([seed])), started, 0)
        return log.outcomes()

    def close(self, *, cancelled: bool = False) -> None:
        if self._running is not None:
            (watchdog, isolated), self._running = self._running, None
            isolated.close()
            if cancelled:
                watchdog.end_descendants()
            watchdog.dismiss()

    def _evaluate_one(
        self, point: Floats, seed: Ints, isolate: bool, spent: int, log: "_Log"
    ) -> None:
        started, retries = time.time(), 0
        while True:
            crashes, began = log.crashes, time.monotonic()
            attempt = self._attempt(point, seed, isolate, log)
            if (failure := attempt.error) is None:
                return log.add(attempt, started, spent + retries)
            allowed = self._settings.max_retries
            if log.crashes > crashes or failure.exit_status in _TERMINATED:
                allowed = max(allowed, _RETRIES_AFTER_CRASH)
            if retries >= allowed:
                if not failure.reason.startswith(TIMED_OUT):
                    _await_preemption(time.monotonic() - began)
                return log.add(attempt, started, spent + retries)
            retries += 1

    def _attempt(self, points: Floats, seeds: Ints, isolate: bool, log: "_Log") -> Attempt:
        timeout = self._settings.timeout
        if self._starts_no_process and not (isolate or timeout):
            return self.caller.call_function(points, seeds)
        watchdog, isolated = self._running or self._start()
        if self.caller.command is not None or not (isolate or timeout):
            return self.caller.call(points, seeds, watchdog)
        try:
            return isolated.call(timeout and timeout * len(points), points, seeds)
        except EvaluationError as error:
            log.crashes += isinstance(error, CrashError)
            return self.caller.failed(error.failure, len(points))

    def _start(self) -> tuple[Watchdog, Isolated]:
        watchdog = Watchdog()
        if self.caller.command is None and threading.current_thread() is threading.main_thread():
            watchdog.mark_this_process()
        self._running = watchdog, Isolated(self._job, self.caller, watchdog)
        return self._running


def _await_preemption(seconds: float) -> None:
    """Before a failure is recorded, leave time for a signal to this process to overtake it.

    Preemption signals a node's processes one by one, and a simulator that was first may look
    as if it had failed. The pause adds at most 5% to an attempt that took `seconds`.
    """
    if (pause := min(1.0, 0.05 * seconds)) > 1e-4:
        time.sleep(pause)


class _Log:
    """Collects attempts into outcomes."""

    def __init__(self, worker: str) -> None:
        self.attempts: list[tuple[Attempt, float, float, int]] = []
        self.crashes = 0
        self._worker = worker

    def add(self, attempt: Attempt, started: float, retries: int) -> None:
        seconds = time.time() - started
        if attempt.seconds is not None and not retries:
            started, seconds = started + seconds - attempt.seconds, attempt.seconds
        self.attempts.append((attempt, started, seconds, retries))

    def outcomes(self) -> Outcomes:
        """Of attempts with one point each."""
        attempts, started, seconds, retries = map(list, zip(*self.attempts, strict=True))
        measures = stack([attempt.measures for attempt in attempts], np.nan)
        outcomes = Outcomes(measures, started, seconds, retries, worker=self._worker)
        outcomes.crashed = self.crashes > 0
        for row, attempt in enumerate(attempts):
            if attempt.outputs:
                outcomes.outputs[row] = attempt.outputs[0]
            if attempt.folder:
                outcomes.folders[row] = attempt.folder
            if attempt.error:
                outcomes.failures[row] = attempt.error
            outcomes.excess_counts = max(outcomes.excess_counts, attempt.excess_counts)
        return _with_failures_marked(outcomes)


def _batch_outcomes(attempt: Attempt, started: float, worker: str) -> Outcomes:
    """Of one call for many points, which share its time."""
    count, ended = len(attempt.measures), time.time()
    seconds = ended - started if attempt.seconds is None else attempt.seconds
    times = [ended - seconds] * count, [seconds / count] * count, [0] * count
    outcomes = Outcomes(attempt.measures, *times, {}, attempt.outputs, worker)
    outcomes.excess_counts = attempt.excess_counts
    return _with_failures_marked(outcomes)


def _with_failures_marked(outcomes: Outcomes) -> Outcomes:
    measures = outcomes.measures
    if not all_true(finite := np.isfinite(measures)):
        for row in np.flatnonzero(~finite.all(axis=1)).tolist():
            outcomes.failures.setdefault(row, Failure(_not_finite(measures[row])))
            measures[row] = np.nan if np.isnan(measures[row]).any() else np.inf
    return outcomes


def _not_finite(row: Floats) -> str:
    column = int(np.argmin(np.isfinite(row)))
    source = "the objective" if column == 0 else "an objective or constraint"
    return f"{source} gave {'NaN' if np.isnan(row[column]) else row[column]}"
