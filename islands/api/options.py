"""The types of the public functions' arguments, and the job that those arguments describe."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias, TypedDict

from numpy.typing import NDArray

from islands.algorithms.base import Algorithm
from islands.model.errors import JobError, unknown_name
from islands.model.job import Job
from islands.model.progress import Progress
from islands.model.variables import Choice, Integer, Real


class ScipyBounds(Protocol):
    """`scipy.optimize.Bounds`, which is slow to import."""

    lb: Any
    ub: Any


File: TypeAlias = str | os.PathLike[str]
_Variable: TypeAlias = Sequence[float | None] | Real | Integer | Choice | Mapping[str, Any]
Bounds: TypeAlias = Sequence[_Variable] | Mapping[str, _Variable] | NDArray[Any] | ScipyBounds
Objectives: TypeAlias = int | str | Sequence[str] | Mapping[str, str]
_Algorithm: TypeAlias = str | Mapping[str, Any] | type[Algorithm]
Algorithms: TypeAlias = _Algorithm | Sequence[_Algorithm]
Migration: TypeAlias = str | bool | Sequence[tuple[int, int]] | Mapping[str, Any]


class SearchOptions(TypedDict, total=False):
    """What is searched for, and how. `docs/python.md` describes each."""

    budget: int
    seed: int | None
    algorithm: Any
    least_squares: bool
    goal: str
    optimum_gap: float | None
    objectives: int | str | Sequence[str] | Mapping[str, str]
    constraints: Any
    equality_tolerance: float
    noisy: bool | Mapping[str, Any]
    migration: Any
    sharing: str | None
    width: int | None
    asynchronous: bool
    x0: Any
    start_from: str | os.PathLike[str] | None
    integrality: Any
    target: float | None
    max_solutions: int | None
    store: str | os.PathLike[str] | None
    title: str | None
    units: Mapping[str, str]


class RunOptions(SearchOptions, total=False):
    """Also how the objective is called, and where."""

    args: Any
    vectorized: bool
    timeout: float | None
    max_retries: int
    resources: Mapping[str, Any]
    files: Sequence[str | os.PathLike[str]]
    workers: int
    address: str | None
    max_time: float | None
    outage_wait: float
    callback: Callable[..., Any] | None
    progress: bool | Callable[[Progress], None]


def build_job(options: Mapping[str, Any], accepted: type | None = None, **fixed: Any) -> Job:
    for name in options if accepted else ():
        if name not in accepted.__annotations__:
            raise unknown_name("arguments", "argument", name, accepted.__annotations__)
    settings = {k: v for k, v in options.items() if k not in ("callback", "progress")}
    try:
        return Job.parse({**settings, **fixed})
    except JobError as error:
        # Name the argument as the caller wrote it, not as a job file would.
        message = str(error)
        if message.startswith("objective:"):
            message = "fun" + message.removeprefix("objective")
        elif message.removeprefix("objective.").startswith(tuple(options)):
            message = message.removeprefix("objective.")
        raise JobError(message) from None
