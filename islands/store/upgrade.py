"""Results that the first release stored, which lack what a result now says of its answer."""

import dataclasses

import numpy as np

from islands.archipelago.details import add_other_outputs, chosen_row, describe
from islands.model.arrays import Floats, row_keys
from islands.model.margins import add_constraints
from islands.model.outcomes import COORDINATOR, Scoring
from islands.model.result import Result
from islands.model.solution import Point
from islands.store.history import HistoryReader
from islands.store.outputs import OutputIndex


def complete_old_result(result: Result, reader: HistoryReader) -> None:
    """Add what the evaluations can tell. The trend and the improvement stay unknown."""
    job, space = reader.job, reader.job.space()
    points = np.reshape([space.from_x(s.x, "x") for s in result.solutions], (-1, len(space.names)))
    if result.solutions and (job.constraints or job.objective.builtin is None):
        _add_from_evaluations(result, points, reader)
    describe(result, job, space.to_unit(points))


def _add_from_evaluations(result: Result, points: Floats, reader: HistoryReader) -> None:
    job, space, solutions = reader.job, reader.job.space(), result.solutions
    measures, outputs = reader.measures_at(points), OutputIndex(job)
    outputs.extend(reader.output_rows(points))
    found, means = [], []
    for solution, point, key in zip(solutions, points, row_keys(points), strict=True):
        add_other_outputs(solution, point, outputs)
        if key in measures:  # a starting point may have come with its value
            found.append(solution)
            means.append(measures[key][-solution.replications :].mean(axis=0))
    outputs.close()
    if len(found) == len(solutions):
        no_points = np.zeros((len(found), space.dimension))
        scores = Scoring(job).score(no_points, np.array(means), COORDINATOR)
        add_constraints(job, found, scores.constraints)
    chosen = solutions[chosen_row(result)]
    for field in dataclasses.fields(Point):
        setattr(result, field.name, getattr(chosen, field.name))
