"""The optima, the front, or a fit's residuals: all that a result can draw without a run file."""

import itertools

import numpy as np

from islands.model.arrays import Floats
from islands.model.result import Result
from islands.report import answer, charts
from islands.report.parts import Figure, Section

ROWS_LISTED = 200
POINTS_DRAWN = 1_000
RESIDUALS_DRAWN = 5_000
PAIRED_OBJECTIVES = 4  # beyond it, a line a solution


def front(result: Result) -> Section | None:
    if (count := len(result.directions)) < 2 or not result.solutions:
        return None
    values = np.array([solution.fun for solution in result.solutions])
    values = values[charts.evenly(np.arange(len(values)), POINTS_DRAWN)]
    figures = [_profiles(result, values)]
    if count <= PAIRED_OBJECTIVES:
        figures = [_pair(result, values, *p) for p in itertools.combinations(range(count), 2)]
    one, several = (figures, []) if len(figures) == 1 else ([], figures)
    note = (
        f"{len(result.solutions):,} found. The compromise, in orange, has the best sum of scaled "
        "objectives. The balanced solution, in green, is nearest to the ideal point. "
        "islands pick chooses by your own weights and limits."
    )
    table = answer.solutions_table(result, ROWS_LISTED)
    return Section("Pareto front", note, one, several, tables=[table], wide=True)


def _pair(result: Result, values: Floats, across: int, up: int) -> Figure:
    traces = [
        charts.dots("front", values[:, across], values[:, up], color=charts.BLUE, size=6),
        charts.star("compromise", result.fun[[across]], result.fun[[up]]),
    ]
    if result.balanced is not None:
        x, y = result.balanced.fun[[across]], result.balanced.fun[[up]]
        traces.append(charts.dots("balanced", x, y, color=charts.GREEN, size=11, symbol="diamond"))
    names, directions = result.objective_names, result.directions
    axes = (
        charts.axis(f"{answer.label(result, names[i])}, {directions[i][:3]}") for i in (across, up)
    )
    return charts.figure(traces, *axes, showlegend=False)


def _profiles(result: Result, values: Floats) -> Figure:
    signs = np.where(np.array(result.directions) == "maximize", -1, 1)
    costs = np.vstack([result.fun, (result.balanced or result).fun, values]) * signs
    extent = np.ptp(costs, axis=0)
    scaled = (costs - costs.min(axis=0)) / np.where(extent > 0, extent, 1)
    places = np.arange(costs.shape[1] + 1)
    broken = np.hstack([scaled[2:], np.full((len(values), 1), np.nan)])  # NaN lifts the pen
    traces = [
        charts.line(
            "front", np.tile(places, len(values)), broken.ravel(), charts.BLUE, opacity=0.25
        ),
        charts.line("compromise", places[:-1], scaled[0], charts.ORANGE),
        charts.line("balanced", places[:-1], scaled[1], charts.GREEN),
    ]
    across = charts.named_axis("", result.objective_names)
    return charts.figure(traces, across, charts.axis("from best (0) to worst (1)"))


def optima(result: Result) -> Section | None:
    """Where they lie, by the two numbers in which they differ most, and their values."""
    if not result.solutions:
        return None
    points = [solution.variables() for solution in result.solutions]
    values = np.array([solution.fun for solution in result.solutions])
    numeric = [name for name in points[0] if all(type(x[name]) in (int, float) for x in points)]
    columns = {name: np.array([x[name] for x in points], dtype=float) for name in numeric}
    widest = sorted(numeric, key=lambda name: -_spread(columns[name]))[:2]
    drawn = [(name, columns[name]) for name in numeric if name in widest]
    drawn.append((result.objective_names[0], values))
    figures = []
    if numeric:
        marker = {"size": 10, "color": charts.ORANGE}
        if len(drawn) > 2 and not np.allclose(values, values[0], rtol=1e-4, atol=1e-6):
            bar = charts.colour_bar(answer.label(result, drawn[2][0]))
            marker |= {"color": charts.listed(values), "colorscale": "Viridis", "colorbar": bar}
        trace = charts.dots("optima", drawn[0][1], drawn[1][1], **marker)
        axes = (charts.axis(answer.label(result, name)) for name, _ in drawn[:2])
        figures.append(charts.figure([trace], *axes))
    table = answer.solutions_table(result, ROWS_LISTED)
    return Section("Optima", f"{len(points):,} found.", figures, tables=[table], wide=True)


def _spread(column: Floats) -> float:
    return float(np.std(column / max(np.abs(column).max(), 1e-300)))


def residuals(result: Result) -> Section | None:
    if result.residuals is None:
        return None
    values = result.residuals
    rows = charts.evenly(np.arange(len(values)), RESIDUALS_DRAWN)
    trace = charts.dots("residuals", rows, values[rows], color=charts.BLUE, size=5)
    up = charts.axis("residual", zeroline=True, zerolinecolor=charts.GREY)
    note = (
        f"{len(values):,} at the answer, with a root mean square of "
        f"{np.sqrt(np.mean(values**2)):.3g}. A good fit leaves them scattered about zero; a "
        "pattern means that the model misses something."
    )
    return Section("Residuals", note, [charts.figure([trace], charts.axis("index"), up)])
