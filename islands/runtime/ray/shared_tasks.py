"""One Ray task for the brief batches of several jobs, where a task costs more than its work."""

import functools
import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import ray

from islands.runtime.ray.task import SHARED_SECONDS, Arguments, evaluate_several


class _Waiting(NamedTuple):
    arguments: Arguments
    seconds: float
    result: "Future[bytes | None]"


class SharedTasks:
    """For jobs that need the same resources. Safe from any thread.

    Batches gather while the last task is under way, and while the sender waits in `gather()`.
    """

    def __init__(self, options: dict[str, Any], gather: Callable[[], None]) -> None:
        self._task: Any = ray.remote(**options)(evaluate_several)
        self._gather = gather
        self._lock = threading.Lock()
        self._waiting: list[_Waiting] = []
        self._running: dict[Any, set[str]] = {}  # by task, the jobs that still want it
        self._sender = ThreadPoolExecutor(1)

    def submit(self, arguments: Arguments, seconds: float) -> "Future[bytes | None]":
        """`seconds` is an estimate. The result is None if the task ended before this batch."""
        with self._lock:
            self._waiting.append(waiting := _Waiting(arguments, seconds, Future()))
            if len(self._waiting) == 1:
                self._sender.submit(self._send_all)
        return waiting.result

    def withdraw(self, key: str) -> None:
        """Drop a job's batches that have not been sent, and end the tasks that it alone needed."""
        with self._lock:
            self._waiting = [each for each in self._waiting if each.arguments[0] != key]
            for reference, keys in self._running.copy().items():
                if keys == {key}:
                    ray.cancel(reference, force=True)
                keys.discard(key)

    def _send_all(self) -> None:
        self._gather()
        with self._lock:
            sent = []
            while self._waiting:
                totals = itertools.accumulate(each.seconds for each in self._waiting)
                count = max(1, sum(total <= SHARED_SECONDS for total in totals))
                batches, self._waiting = self._waiting[:count], self._waiting[count:]
                sent.append(self._send(batches))
        wait(sent, SHARED_SECONDS)

    def _send(self, batches: list[_Waiting]) -> "Future[Any]":
        task: Future[Any] = Future()
        try:
            reference = self._task.remote([each.arguments for each in batches])
        except Exception as error:  # the jobs must hear of it, or they would wait for ever
            task.set_exception(error)
        else:
            self._running[reference] = {each.arguments[0] for each in batches}
            task = reference.future()
            task.add_done_callback(lambda _: self._running.pop(reference))
        task.add_done_callback(functools.partial(_hand_out, batches))
        return task


def _hand_out(batches: list[_Waiting], task: "Future[Any]") -> None:
    error = task.exception()
    results = [error] * len(batches) if error else task.result()
    for batch, result in itertools.zip_longest(batches, results):
        if isinstance(result, BaseException):
            batch.result.set_exception(result)
        else:
            batch.result.set_result(result)
