"""The types of the public functions' arguments, and the job that those arguments describe."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from islands.algorithms.base import Algorithm
from islands.model.errors import JobError
from islands.model.job import Job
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


def build_job(options: Mapping[str, Any], **fixed: Any) -> Job:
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
