"""Evaluating the constraints that are functions of x."""

import inspect
from collections.abc import Callable
from pathlib import Path

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.model.constraints import Constraint
from islands.model.job import Job
from islands.objectives.answers import numbers
from islands.objectives.builtin import Builtin
from islands.objectives.faults import EvaluationError
from islands.objectives.functions import find_function, with_seed

Excess = Callable[[Floats, Ints], Floats]
"""From coordinates and seeds to a row of excesses for each point."""


def constraint_functions(job: Job) -> list[Excess]:
    """Limits on named outputs need no call, and are left to `Scoring`."""
    return [
        Builtin(job).excess if constraint.builtin else _excess(job, constraint, index)
        for index, constraint in enumerate(job.constraints)
        if constraint.output is None
    ]


def _excess(job: Job, constraint: Constraint, index: int) -> Excess:
    values = constraint_function(job, index)
    return lambda points, seeds: constraint.excess(values(points, seeds), job.equality_tolerance)


def constraint_function(job: Job, index: int) -> Excess:
    """Gives the values that a constraint limits, in place of their excesses."""
    constraint, field = job.constraints[index], f"constraints[{index}]"
    values_of = (
        _linear(job, constraint) if constraint.coefficients else _called(job, constraint, field)
    )
    expected = max(len(constraint.low), len(constraint.high))

    def checked(points: Floats, seeds: Ints) -> Floats:
        values = values_of(points, seeds)
        if expected not in (1, values.shape[1]):
            raise EvaluationError(f"{field} gave {values.shape[1]} values; expected {expected}")
        return values

    return checked


def _linear(job: Job, constraint: Constraint) -> Excess:
    space, matrix = job.space(), np.array(constraint.coefficients)

    def values(points: Floats, _: Ints) -> Floats:
        # Not `@`, whose rounding depends on how many points travel together.
        x = space.to_numbers(points)
        return np.column_stack([np.sum(x * row, axis=1) for row in matrix])

    return values


def _called(job: Job, constraint: Constraint, field: str) -> Excess:
    space, vectorized = job.space(), job.objective.vectorized
    function = find_function(constraint.function, constraint.python, Path(job.folder), field)
    if constraint.keep_feasible and ".py:" in (constraint.python or ""):
        _pickle_by_value(function)
    call = with_seed(function)

    def values(points: Floats, seeds: Ints) -> Floats:
        if vectorized:
            return numbers(call(space.to_batch(points), seeds.copy()), len(points), None, field)
        pairs = zip(points, seeds.tolist(), strict=True)
        return np.vstack(
            [numbers(call(space.to_x(p), seed), None, None, field) for p, seed in pairs]
        )

    return values


def _pickle_by_value(function: Callable[..., object]) -> None:
    """Islands take the repair to their actors, which cannot import a file's module by name."""
    import cloudpickle  # noqa: PLC0415 (only such jobs need it)

    if (module := inspect.getmodule(function)) and module.__spec__ is None:
        cloudpickle.register_pickle_by_value(module)
