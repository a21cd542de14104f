"""`minimize`, `maximize` and `load`."""

from __future__ import annotations  # so that help() shows the short names of the types

import inspect
import logging
import signal
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from islands.api.options import Algorithms, Bounds, File, Migration, Objectives, build_job
from islands.api.signatures import checks_keywords, given_options, shares_arguments
from islands.model.errors import bad_value
from islands.model.goals import Direction
from islands.model.progress import Progress, ProgressLines, format_value
from islands.model.result import Result
from islands.runtime.engine import Callback
from islands.runtime.run import Observer, run_job
from islands.runtime.stopping import Stop
from islands.store.reader import RunReader
from islands.store.run import Run

logger = logging.getLogger("islands")


@checks_keywords
def minimize(
    fun: Callable[..., Any] | str | Mapping[str, Any],
    bounds: Bounds | None = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    x0: Any = None,
    args: Any = (),
    integrality: ArrayLike | None = None,
    constraints: Any = None,
    equality_tolerance: float = 1e-4,
    objectives: Objectives | None = None,
    least_squares: bool = False,
    goal: Literal["best", "all_optima"] = "best",
    optimum_gap: float | None = None,
    max_solutions: int | None = None,
    noisy: bool | Mapping[str, Any] = False,
    algorithm: Algorithms = "auto",
    migration: Migration | None = None,
    sharing: Literal["equal", "reward"] | None = None,
    target: float | None = None,
    max_time: float | None = None,
    store: File | None = None,
    start_from: File | None = None,
    workers: int | None = None,
    address: str | None = None,
    width: int | None = None,
    asynchronous: bool | None = None,
    resources: Mapping[str, Any] | None = None,
    files: Sequence[File] = (),
    vectorized: bool = False,
    timeout: float | None = None,
    max_retries: int = 0,
    outage_wait: float = 0,
    callback: Callable[..., Any] | None = None,
    progress: bool | Callable[[Progress], None] = False,
    title: str | None = None,
    units: Mapping[str, str] | None = None,
) -> Result:
    """Find the least value of `fun` within `bounds`, in at most `budget` evaluations.

    Parameters
    ----------
    fun : callable, str or mapping
        ``fun(x, *args)`` returns a number, a sequence of objectives or a mapping of named outputs.
        If it has a parameter ``seed``, it gets one for each evaluation, from 1 to 2**31 - 1. An
        exception or NaN costs that one evaluation. It may also be the name of a built-in problem,
        or a job file's ``objective`` table, such as ``{"command": ["./simulate", "{x0}"]}``.
    bounds : sequence, mapping or scipy.optimize.Bounds
        A ``(low, high)`` pair, `Real`, `Integer` or `Choice` for each variable. A sequence makes
        ``x`` an array, and a mapping by name makes it a dict. With `x0`, a real variable's bound
        may be infinite or None. A built-in problem brings its own.
    budget : int, optional
        Evaluations in all, replications and final checks included. One evaluation is the objective
        and every constraint at one point. Required, unless ``max_time`` is given.
    seed : int, optional
        Makes the run repeatable. If omitted, it is drawn, and reported in the result.
    x0 : sequence or mapping, optional
        A point to evaluate first. Where the bounds are far wider, its size sets the scale of the
        search.
    args : tuple, optional
        More arguments for the objective, after ``x``.
    integrality : sequence of bool, optional
        As in SciPy: which variables take whole numbers only, while ``x`` stays an array of floats.
    constraints : constraint, or sequence or mapping of them, optional
        SciPy's ``LinearConstraint`` and ``NonlinearConstraint``, or limits on named outputs such as
        ``{"mass": {"high": 5}}``. With ``keep_feasible=True`` on a constraint of ``x``, no point
        that breaks it is evaluated.
    equality_tolerance : float, default 1e-4
        How closely an equality must hold, in the constraint's own units.
    objectives : int, str, sequence or mapping, optional
        A count, an output's name, a list of names, or ``{name: "minimize" or "maximize"}``.
        With several, the result is a Pareto front.
    least_squares : bool, default False
        The objective returns residuals, and the sum of their squares is minimised.
    goal : {"best", "all_optima"}, default "best"
        Whether to find one optimum, or every distinct one.
    optimum_gap : float, optional
        With ``goal="all_optima"``: how far behind the best an optimum may lie and be reported.
    max_solutions : int, optional
        The most solutions in the result: by default 10, 100 for a front, and 1,000 for all optima.
    noisy : bool or mapping, default False
        True, or a mapping of resampling settings, if the same point gives different values. The
        reported value and its interval then come from a fresh sample.
    algorithm : str, mapping, class or sequence of them, default "auto"
        A name, a name with parameters such as ``{"name": "de", "population": 20}``, or a subclass
        of `Algorithm`. A sequence gives one island for each.
    migration : str, sequence or mapping, optional
        How islands exchange points: a topology's name, ``(from, to)`` edges, or a mapping of
        settings.
    sharing : {"equal", "reward"}, optional
        Whether islands get equal parts of the budget, or more for making progress.
    target : float, optional
        Stop at a feasible value that is at least this good. Evaluations that other islands have
        been granted are still made.
    max_time : float, optional
        Seconds for this call. Without a `budget`, the run uses all of them, and is asynchronous.
    store : path, optional
        The run file, which keeps every evaluation. The same call resumes it, and a larger `budget`
        extends it. An omitted `seed` or `width` is read from it.
    start_from : path, optional
        A run file, or a CSV of points with or without their values, to start from.
    workers : int, optional
        How many evaluations run at once, on Ray; -1 for all cores. By default they run one by one
        in this process, or on all of the cluster at `address`.
    address : str, optional
        The Ray cluster to join; by default that of ``RAY_ADDRESS``, if it is set.
    width : int, optional
        How many evaluations ``"auto"`` plans to have in flight; by default the number of workers,
        and at least 8. In a repeatable run, the machine's size reaches the answer in no other way.
    asynchronous : bool, optional
        Use results as they arrive, so that no worker waits. Runs then differ from one another.
        By default, only where there is no `budget`.
    resources : mapping, optional
        What one evaluation reserves on a cluster: ``cpus``, ``gpus``, ``memory`` and ``custom``.
    files : sequence of paths, optional
        Files and folders that are sent to every node, and copied into a command's scratch folder.
    vectorized : bool, default False
        The objective and the constraints take one point a row, in shape ``(n, d)``, or a column
        for each name; ``seed`` is then an array. SciPy's ``differential_evolution`` passes the
        transpose.
    timeout : float, optional
        Seconds after which one evaluation is ended, and counts as failed.
    max_retries : int, default 0
        How often a failed evaluation is repeated.
    outage_wait : float, default 0
        Seconds to wait for a simulator that has stopped working, before the run stops.
    callback : callable, optional
        Gets the `Result` so far, as the islands report. Returning true or raising
        ``StopIteration`` stops the run. SciPy's forms ``(xk)`` and ``(xk, convergence)`` are
        recognised by those names; ``convergence`` is the share of the budget that is used.
    progress : bool or callable, default False
        True prints lines on standard error. A function gets an object with ``result``, ``elapsed``
        and ``remaining``, a few times a second.
    title : str, optional
        The heading of reports.
    units : mapping, optional
        For reports: the unit of each variable or output, by its name.

    Returns
    -------
    Result
        The best point in ``x`` and its value in ``fun``; a front or all optima in ``solutions``.

    Raises
    ------
    ValueError
        If the job cannot run. It names the argument, and comes before any evaluation.

    Examples
    --------
    >>> result = minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], budget=2000, seed=1)
    >>> round(float(result.x[0]), 3)
    1.0
    """
    return _optimize(fun, bounds, "minimize", given_options(minimize, locals()))


@shares_arguments(minimize)
def maximize(
    fun: Callable[..., Any] | str | Mapping[str, Any],
    bounds: Bounds | None = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    x0: Any = None,
    args: Any = (),
    integrality: ArrayLike | None = None,
    constraints: Any = None,
    equality_tolerance: float = 1e-4,
    objectives: Objectives | None = None,
    least_squares: bool = False,
    goal: Literal["best", "all_optima"] = "best",
    optimum_gap: float | None = None,
    max_solutions: int | None = None,
    noisy: bool | Mapping[str, Any] = False,
    algorithm: Algorithms = "auto",
    migration: Migration | None = None,
    sharing: Literal["equal", "reward"] | None = None,
    target: float | None = None,
    max_time: float | None = None,
    store: File | None = None,
    start_from: File | None = None,
    workers: int | None = None,
    address: str | None = None,
    width: int | None = None,
    asynchronous: bool | None = None,
    resources: Mapping[str, Any] | None = None,
    files: Sequence[File] = (),
    vectorized: bool = False,
    timeout: float | None = None,
    max_retries: int = 0,
    outage_wait: float = 0,
    callback: Callable[..., Any] | None = None,
    progress: bool | Callable[[Progress], None] = False,
    title: str | None = None,
    units: Mapping[str, str] | None = None,
) -> Result:
    """Find the greatest value of `fun`. All else is as for `minimize`.

    Returns
    -------
    Result
        The best point in ``x`` and its value in ``fun``; a front or all optima in ``solutions``.
    """
    return _optimize(fun, bounds, "maximize", given_options(maximize, locals()))


def load(path: File) -> Run:
    """Open a run file, whether or not its run has ended.

    Parameters
    ----------
    path : path
        The ``store`` of a run.

    Returns
    -------
    Run
        A `Result`, or the best so far, that also gives every evaluation and migration.
    """
    with RunReader(Path(path)) as reader:
        return Run.read(reader)


def _optimize(fun: Any, bounds: Any, direction: Direction, options: dict[str, Any]) -> Result:
    job = build_job(options, objective=fun, bounds=bounds, direction=direction)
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
