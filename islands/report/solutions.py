"""The optima, or the front with its compromise."""

import itertools

import numpy as np

from islands.model.arrays import Floats
from islands.model.columns import solution_columns, value_labels
from islands.report import charts
from islands.report.landscape import POINTS_DRAWN, solution_points, variable_axis
from islands.report.page import Figure, Section, Table
from islands.report.record import Record

ROWS_LISTED = 200
COLUMNS_LISTED = 40
PAIRED_OBJECTIVES = 4  # beyond it, a line a solution


def solutions(record: Record) -> Section | None:
    found = record.result.solutions
    if record.job.kind == "best" or not found:
        return None
    table = _table(record)
    note = f"{len(found):,} found."
    if len(table.rows) < len(found) or len(record.space.names) > COLUMNS_LISTED:
        note += " The table is cut short; islands export gives all of it."
    values = np.array([np.ravel(solution.fun) for solution in found])
    if record.job.kind == "all_optima":
        figures = [_optima(record, values[:, 0])] if record.space.dimension else []
        return Section("Optima", note, figures, tables=[table], wide=True)
    values = values[charts.sample(np.arange(len(values)), POINTS_DRAWN)]
    pairs = list(itertools.combinations(range(values.shape[1]), 2))
    many = values.shape[1] > PAIRED_OBJECTIVES
    figures = [_profiles(record, values)] if many else [_pair(record, values, *p) for p in pairs]
    one, several = (figures, []) if len(figures) == 1 else ([], figures)
    note += " The compromise is in orange."
    return Section("Pareto front", note, one, several, [table], wide=True)


def _table(record: Record) -> Table:
    columns = solution_columns(record.result.solutions[:ROWS_LISTED], {})
    labels, variables = list(columns), len(record.space.names)
    outputs = record.result.solutions[0].outputs
    repeated = value_labels(len(record.labels)) if record.labels[0] in outputs else []
    measured = [label for label in labels[variables:] if label not in repeated]
    header = [*labels[: min(variables, COLUMNS_LISTED)], *measured]
    return Table(header, list(zip(*(columns[label] for label in header), strict=True)))


def _optima(record: Record, values: Floats) -> Figure:
    """Where they lie, by the two variables in which they differ most."""
    space, points = record.space, solution_points(record)[1:]
    if space.dimension == 1:
        trace = charts.dots(
            "optima", points[:, space.free[0]], values, color=charts.ORANGE, size=10
        )
        return charts.figure(
            [trace], variable_axis(record, space.free[0]), charts.axis(record.labels[0])
        )
    spread = np.std(points[:, space.free] / space.spans, axis=0)
    across, up = space.free[np.sort(np.argsort(-spread, kind="stable")[:2])].tolist()
    tried = record.reader.coordinates(charts.sample(np.arange(len(record.timeline)), POINTS_DRAWN))
    tried = space.to_numbers(tried)
    shade = {
        "color": charts.listed(values),
        "colorscale": "Viridis",
        "colorbar": {
            "title": {"text": charts.text(record.labels[0])},
            "thickness": 12,
            "tickformat": ".4~g",
        },
    }
    alike = np.ptp(values) <= 1e-3 * np.nanstd(
        record.values[record.feasible] if record.feasible.any() else 0
    )
    traces = [
        charts.dots(
            "evaluations", tried[:, across], tried[:, up], color=charts.GREY, size=4, opacity=0.4
        ),
        charts.dots(
            "optima",
            points[:, across],
            points[:, up],
            size=10,
            **({"color": charts.ORANGE} if alike else shade),
        ),
    ]
    return charts.figure(traces, variable_axis(record, across), variable_axis(record, up))


def _pair(record: Record, values: Floats, across: int, up: int) -> Figure:
    chosen = record.result.fun
    traces = [
        charts.dots("front", values[:, across], values[:, up], color=charts.BLUE, size=6),
        charts.star("compromise", chosen[[across]], chosen[[up]]),
    ]
    x, y = (
        charts.axis(f"{record.labels[index]} ({'min' if record.signs[index] > 0 else 'max'})")
        for index in (across, up)
    )
    return charts.figure(traces, x, y, showlegend=False)


def _profiles(record: Record, values: Floats) -> Figure:
    costs = np.vstack([record.result.fun, values]) * record.signs
    extent = np.ptp(costs, axis=0)
    scaled = (costs - costs.min(axis=0)) / np.where(extent > 0, extent, 1)
    places = np.arange(costs.shape[1] + 1)
    broken = np.hstack([scaled[1:], np.full((len(values), 1), np.nan)])  # NaN lifts the pen
    traces = [
        charts.line(
            "front", np.tile(places, len(values)), broken.ravel(), charts.BLUE, opacity=0.25
        ),
        charts.line("compromise", places[:-1], scaled[0], charts.ORANGE),
    ]
    return charts.figure(
        traces, charts.named_axis("", record.labels), charts.axis("from best (0) to worst (1)")
    )
