"""Evaluating the constraints that are functions of x."""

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
    field = f"constraints[{index}]"
    values_of = (
        _linear(job, constraint) if constraint.coefficients else _called(job, constraint, field)
    )
    expected = max(len(constraint.low), len(constraint.high))

    def excess(points: Floats, seeds: Ints) -> Floats:
        values = values_of(points, seeds)
        if expected not in (1, values.shape[1]):
            raise EvaluationError(f"{field} gave {values.shape[1]} values; expected {expected}")
        return constraint.excess(values, job.equality_tolerance)

    return excess


def _linear(job: Job, constraint: Constraint) -> Excess:
    space, matrix = job.space(), np.array(constraint.coefficients)

    def values(points: Floats, _: Ints) -> Floats:
        # Not `@`, whose rounding depends on how many points travel together.
        x = space.to_numbers(points)
        return np.column_stack([np.sum(x * row, axis=1) for row in matrix])

    return values


def _called(job: Job, constraint: Constraint, field: str) -> Excess:
    space = job.space()
    call = with_seed(find_function(constraint.function, constraint.python, Path(job.folder), field))

    def values(points: Floats, seeds: Ints) -> Floats:
        if job.objective.vectorized:
            return numbers(call(space.to_batch(points), seeds.copy()), len(points), None, field)
        pairs = zip(points, seeds.tolist(), strict=True)
        return np.vstack(
            [numbers(call(space.to_x(p), seed), None, None, field) for p, seed in pairs]
        )

    return values
