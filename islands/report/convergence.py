"""How each island's best improved."""

import itertools
import math
from collections.abc import Callable

import moocore
import numpy as np

from islands.algorithms.ordering import normalise
from islands.archipelago.archives.front.measures import REFERENCE, scaled_hypervolume
from islands.model.arrays import Floats, Ints
from islands.model.outcomes import COORDINATOR
from islands.report import charts
from islands.report.page import Section
from islands.report.record import Group, Record

STEPS_DRAWN = 300
MEDIANS_DRAWN = 60
START = 0.01  # of the run
HYPERVOLUME_STEPS = 40
HYPERVOLUME_OBJECTIVES = 3  # with more it takes too long
_HYPERVOLUME = "scaled hypervolume"

Curve = tuple[Ints, Floats]
"""Evaluations of the whole run, and the best by then."""


def convergence(record: Record) -> Section | None:
    label, note, curve_of = _measure(record)
    islands = [group for group in record.groups if group.islands != [COORDINATOR]]
    curves = [(group, *curve_of(group)) for group in islands]
    curves = [(group, x, y) for group, x, y in curves if len(x)]
    if not curves:
        return None
    traces = [
        charts.line(group.name, [*x, len(record.timeline)], [*y, y[-1]], group.colour, "hv")
        for group, x, y in curves
    ]
    scale = charts.value_axis(label, np.concatenate([y for _, _, y in curves]))
    if label == _HYPERVOLUME:
        scale = charts.axis(label)
    elif scale["type"] == "linear":
        scale |= _without_the_start([(x, y) for _, x, y in curves], len(record.timeline))
    figure = charts.figure(
        traces, charts.axis("evaluations of all islands"), scale, showlegend=True
    )
    return Section("Convergence", note, [figure])


def _without_the_start(curves: list[Curve], total: int) -> charts.Axis:
    """The first random points are often so bad that they would flatten all the rest."""
    later = np.concatenate([y[max(0, int(np.sum(x <= START * total)) - 1) :] for x, y in curves])
    low, high = float(later.min()), float(later.max())
    margin = high / 10 - low / 10
    ends = charts.listed([low - margin, high + margin])
    return {"range": ends} if margin and None not in ends else {}


def _measure(record: Record) -> tuple[str, str, Callable[[Group], Curve]]:
    """What is drawn: its name, its explanation, and a group's curve."""
    if not record.feasible.any():
        note = "No point is feasible, so this is each island's least violation."
        return "violation", note, lambda group: _best_so_far(record.rows(group), record.violation)
    if record.job.kind == "front":
        return _front_measure(record)
    if record.job.noisy:
        note = "The median of each island's recent evaluations, since its best would be luck."
        return (
            record.labels[0],
            note,
            lambda group: _medians(record.rows(group), record.values[:, 0]),
        )
    sign = record.signs[0]
    costs = np.where(record.feasible, record.values[:, 0] * sign, np.inf)

    def curve(group: Group) -> Curve:
        x, y = _best_so_far(record.rows(group), costs)
        return x, y * sign

    return record.labels[0], "The best feasible value that each island has evaluated.", curve


def _best_so_far(rows: Ints, costs: Floats) -> Curve:
    rows = rows[np.isfinite(costs[rows])]
    best = np.minimum.accumulate(costs[rows])
    steps = charts.sample(np.flatnonzero(np.diff(best, prepend=np.inf)), STEPS_DRAWN)
    return rows[steps] + 1, best[steps]


def _medians(rows: Ints, values: Floats) -> Curve:
    """Of windows that lengthen as the run goes on and changes less."""
    rows = rows[np.isfinite(values[rows])]
    count = min(MEDIANS_DRAWN, math.ceil(math.sqrt(len(rows)) / 2))
    ends = np.round(len(rows) * np.linspace(0, 1, count + 1) ** 2).astype(int)
    windows = [rows[start:stop] for start, stop in itertools.pairwise(ends)]
    return rows[ends[:-1]] + 1, np.array([np.median(values[window]) for window in windows])


def _front_measure(record: Record) -> tuple[str, str, Callable[[Group], Curve]]:
    costs = record.values * record.signs
    found = [solution.fun * record.signs for solution in record.result.solutions]
    front = np.array(found) if len(found) > 1 else costs[record.feasible]
    scaled = normalise(costs, front)
    scaling = "Objectives are scaled so that the front runs from 0 to 1."
    if costs.shape[1] > HYPERVOLUME_OBJECTIVES:
        distances = np.where(record.feasible, np.linalg.norm(scaled, axis=1), np.inf)
        note = f"Each island's least distance from the ideal point. {scaling}"
        return "distance", note, lambda group: _best_so_far(record.rows(group), distances)

    def curve(group: Group) -> Curve:
        rows = record.rows(group)
        rows = rows[record.feasible[rows] & (scaled[rows] < REFERENCE).all(axis=1)]
        ends = np.linspace(0, len(costs), HYPERVOLUME_STEPS + 1).astype(np.int64)
        best, volumes = scaled[:0], [0.0]
        for start, stop in itertools.pairwise(np.searchsorted(rows, ends)):
            if stop > start:
                best = moocore.filter_dominated(np.vstack([best, scaled[rows[start:stop]]]))
            volumes.append(scaled_hypervolume(best))
        return ends, np.array(volumes)

    note = f"The hypervolume of all that each island has evaluated, up to {REFERENCE}. {scaling}"
    return _HYPERVOLUME, note, curve
