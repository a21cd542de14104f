"""Solutions as named columns, for files and data frames."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from islands.model.solution import Point, Solution

Columns = dict[str, list[Any]]
"""Plain Python values; None where there is none."""

Cells = list[tuple[str, Any]]

_NO_INTERVAL = (None, None)


def value_labels(objectives: int) -> list[str]:
    return [f"fun{index}" for index in range(objectives)] if objectives > 1 else ["fun"]


def distinct_labels(labels: Iterable[str]) -> list[str]:
    """A label that is taken gets a trailing underscore, so a variable always keeps its name."""
    taken: dict[str, None] = {}
    for label in labels:
        free = label
        while free in taken:
            free += "_"
        taken[free] = None
    return list(taken)


def finite_or_none(values: Iterable[Any]) -> list[Any]:
    return [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]


def solution_columns(solutions: Sequence[Solution], marks: Mapping[str, Point]) -> Columns:
    """Each of `marks` becomes a column that is true for the solution at that point."""
    noisy = any(s.interval is not None or s.replications > 1 for s in solutions)
    others = list(dict.fromkeys(name for s in solutions for name in s.other_outputs))
    with_intervals = {name for s in solutions for name in s.other_output_intervals}
    marked = {label: point.variables() for label, point in marks.items()}
    rows = []
    for solution in solutions:
        # New kinds of column go last, so that those of earlier releases keep name and place.
        cells = _measured(solution, noisy)
        for name in others:
            cells.append((name, solution.other_outputs.get(name)))
            if name in with_intervals:
                cells += _ends(name, solution.other_output_intervals.get(name))
        cells += _constrained(solution)
        rows.append(cells + [(label, solution.variables() == x) for label, x in marked.items()])
    labels = distinct_labels(label for label, _ in rows[0]) if rows else []
    return {label: finite_or_none(row[i][1] for row in rows) for i, label in enumerate(labels)}


def _measured(solution: Solution, noisy: bool) -> Cells:
    values = np.ravel(solution.fun).tolist()
    labels = value_labels(len(values))
    cells: Cells = list(solution.variables().items())
    cells += [*zip(labels, values, strict=True), *solution.outputs.items()]
    if noisy:
        pairs = [solution.interval] if len(values) == 1 else solution.interval
        intervals = [*zip(labels, pairs or [None] * len(values), strict=True)]
        intervals += [(name, solution.output_intervals.get(name)) for name in solution.outputs]
        for label, interval in intervals:
            cells += _ends(label, interval)
        cells.append(("replications", solution.replications))
    return cells + [(name, getattr(solution, name)) for name in ("feasible", "violation", "island")]


def _ends(label: str, interval: tuple[float, float] | None) -> Cells:
    return list(zip((f"{label}_low", f"{label}_high"), interval or _NO_INTERVAL, strict=True))


def _constrained(solution: Solution) -> Cells:
    cells: Cells = []
    for status in solution.constraints:
        if status.name not in solution.outputs:
            cells.append((status.name, status.value))
        limits = {"min": status.low, "max": status.high, "tolerance": status.tolerance}
        parts = {key: limit for key, limit in limits.items() if limit is not None}
        parts_at_point = {"margin": status.margin, "state": status.state}
        cells += [(f"{status.name}_{key}", v) for key, v in (parts | parts_at_point).items()]
    return cells


def data_frame(pages: Iterable[Columns]) -> Any:
    try:
        import pandas as pd  # noqa: PLC0415 (optional)
    except ImportError:
        raise ImportError("a data frame needs pandas: pip install pandas") from None
    return pd.concat(map(pd.DataFrame, pages), ignore_index=True).infer_objects()
