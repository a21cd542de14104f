"""Each variable against the objective."""

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.report import charts
from islands.report.page import Figure, Section
from islands.report.record import Record

POINTS_DRAWN = 1_000
PANELS = 12
VALUES_READ = 2_000_000


def variables(record: Record) -> Section | None:
    space, objectives = record.space, range(min(len(record.labels), 4))
    succeeded = np.flatnonzero(np.isfinite(record.values[:, 0]))
    if not len(succeeded) or not space.dimension:
        return None
    rows = charts.sample(succeeded, min(POINTS_DRAWN, VALUES_READ // len(space.names)))
    points = space.to_numbers(record.reader.coordinates(rows))
    telling = _most_telling(
        points[:, space.free], record.values[rows, 0], PANELS // len(objectives)
    )
    shown = space.free[telling].tolist()
    found = solution_points(record)
    panels = [_panel(record, rows, points, found, v, o) for o in objectives for v in shown]
    answer = "the compromise" if record.job.kind == "front" else "the answer"
    note = f"{len(rows):,} of {len(succeeded):,} successful evaluations. The star is {answer}."
    if not record.feasible[rows].all():
        note += " Grey points are infeasible."
    if len(shown) < space.dimension:
        note += f" These {len(shown)} of {space.dimension:,} variables tell most."
    return Section("Variables against the objective", note, panels=panels, wide=True)


def solution_points(record: Record) -> Floats:
    """The answer, then every solution, as numbers; a choice as its index."""
    result, space = record.result, record.space
    points = [
        space.from_x(each.x, "x") for each in (result, *result.solutions) if each.x is not None
    ]
    return space.to_numbers(np.reshape(points, (-1, len(space.names))))


def variable_axis(record: Record, index: int) -> charts.Axis:
    name, variable = record.space.names[index], record.space.variables[index]
    if variable.choices is not None:
        return charts.named_axis(name, variable.choices)
    return charts.axis(name, type="log" if variable.log else "linear")


def _most_telling(points: Floats, values: Floats, count: int) -> Ints:
    """The columns whose eighths differ most in the mean rank of their values."""
    ranks = np.argsort(np.argsort(values))
    eighths = np.array_split(ranks[np.argsort(points, axis=0, kind="stable")], min(8, len(ranks)))
    spread = np.var([part.mean(axis=0) for part in eighths], axis=0)
    return np.sort(np.argsort(-spread, kind="stable")[:count])


def _panel(
    record: Record, rows: Ints, points: Floats, found: Floats, variable: int, objective: int
) -> Figure:
    x, y, feasible = points[:, variable], record.values[rows, objective], record.feasible[rows]
    traces = [
        charts.dots(
            "infeasible", x[~feasible], y[~feasible], color=charts.GREY, size=4, opacity=0.4
        ),
        charts.dots("feasible", x[feasible], y[feasible], color=charts.BLUE, size=4, opacity=0.45),
    ]
    if len(found):
        best = np.ravel(record.result.fun)[[objective]]
        traces.append(charts.star("answer", found[:1, variable], best))
    scale = charts.value_axis(record.labels[objective], y)
    return charts.figure(traces, variable_axis(record, variable), scale, showlegend=False)
