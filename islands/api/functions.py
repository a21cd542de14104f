"""`minimize`, `maximize` and `load`."""

import inspect
import logging
import os
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, Unpack

from islands.api.options import RunOptions, build_job
from islands.model.errors import bad_value
from islands.model.goals import Direction
from islands.model.progress import ProgressLines, format_value
from islands.model.result import Result
from islands.runtime.engine import Callback
from islands.runtime.run import Observer, run_job
from islands.runtime.stopping import Stop
from islands.store.reader import RunReader
from islands.store.run import Run

logger = logging.getLogger("islands")


def minimize(fun: Any, bounds: Any = None, **options: Unpack[RunOptions]) -> Result:
    """Find the least value of `fun` within `bounds`, in at most `budget` evaluations.

    `fun(x, *args)` returns a number, a sequence of them or a mapping of named outputs, and gets a
    `seed` if it has a parameter of that name. It may also be the name of a built-in problem, or
    a job file's `objective` table. `bounds` holds (low, high) pairs, which make `x` an array, or
    maps names to pairs, `Real`, `Integer` or `Choice`, which makes `x` a dict.

    >>> result = minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], budget=2000, seed=1)
    >>> round(float(result.x[0]), 3)
    1.0

    Raises a ValueError that names the argument, before any evaluation, if the job cannot run.
    """
    return _optimize(fun, bounds, "minimize", options)


def maximize(fun: Any, bounds: Any = None, **options: Unpack[RunOptions]) -> Result:
    """Find the greatest value of `fun`. The arguments are those of `minimize`."""
    return _optimize(fun, bounds, "maximize", options)


def load(path: str | os.PathLike[str]) -> Run:
    """The result in a run file, or its best so far, with its evaluations and migrations."""
    with RunReader(Path(path)) as reader:
        return Run.read(reader)


def _optimize(fun: Any, bounds: Any, direction: Direction, options: RunOptions) -> Result:
    job = build_job(options, RunOptions, objective=fun, bounds=bounds, direction=direction)
    observer, callback = _observer(options.get("progress")), _callback(options.get("callback"))
    stop = Stop()
    result = run_job(job, observer=observer, callback=callback, stop=stop)
    if result.status == "failed":
        logger.warning("%s", result.message)
    if stop.signal is not None:
        advice = "Call again with the same store to resume." if job.store else "It had no store."
        best = f"Best so far: {format_value(result.fun)} at {result.x}."
        logger.warning("%s %s %s", result.message, best, advice)
        raise KeyboardInterrupt if stop.signal == signal.SIGINT else SystemExit(128 + stop.signal)
    return result


def _observer(progress: Any) -> Observer | None:
    if callable(progress):
        return progress
    if progress not in (None, True, False):
        raise bad_value("progress", progress, "true, false or a function")
    return (
        ProgressLines(lambda line: print(line, file=sys.stderr, flush=True)) if progress else None
    )


def _callback(callback: Any) -> Callback | None:
    if callback is None:
        return None
    if not callable(callback):
        raise bad_value("callback", callback, "a function")
    call = _in_scipy_style(callback)

    def should_stop(result: Result) -> bool:
        try:
            return bool(call(result))
        except StopIteration:
            return True

    return should_stop


def _in_scipy_style(callback: Callable[..., Any]) -> Callable[[Result], Any]:
    """SciPy tells its kinds of callback apart by their parameters."""
    try:
        parameters = inspect.signature(callback).parameters
    except (TypeError, ValueError):
        return callback
    if "intermediate_result" in parameters:
        return lambda result: callback(intermediate_result=result)
    if "convergence" in parameters:
        return lambda result: callback(result.x, convergence=result.nfev / result.budget)
    if next(iter(parameters), None) in ("x", "xk"):
        return lambda result: callback(result.x)
    return callback
