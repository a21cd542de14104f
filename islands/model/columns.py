"""Solutions as named columns, for files and data frames."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from islands.model.result import Solution

Columns = dict[str, list[Any]]
"""Plain Python values; None where there is none."""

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


def solution_columns(solutions: Sequence["Solution"]) -> Columns:
    noisy = any(s.interval is not None or s.replications > 1 for s in solutions)
    rows = [_row(solution, noisy) for solution in solutions]
    labels = distinct_labels(label for label, _ in rows[0]) if rows else []
    return {label: [row[index][1] for row in rows] for index, label in enumerate(labels)}


def _row(solution: "Solution", noisy: bool) -> list[tuple[str, Any]]:
    x, values = solution.x, np.ravel(solution.fun).tolist()
    labels = value_labels(len(values))
    named = x if isinstance(x, dict) else {f"x{i}": value for i, value in enumerate(x.tolist())}
    cells: list[tuple[str, Any]] = list(named.items())
    cells += [*zip(labels, values, strict=True), *solution.outputs.items()]
    if noisy:
        pairs = [solution.interval] if len(values) == 1 else solution.interval
        intervals = [*zip(labels, pairs or [None] * len(values), strict=True)]
        intervals += [(name, solution.output_intervals.get(name)) for name in solution.outputs]
        for label, interval in intervals:
            cells += zip((f"{label}_low", f"{label}_high"), interval or _NO_INTERVAL, strict=True)
        cells.append(("replications", solution.replications))
    return cells + [(name, getattr(solution, name)) for name in ("feasible", "violation", "island")]


def data_frame(pages: Iterable[Columns]) -> Any:
    try:
        import pandas as pd  # noqa: PLC0415 (optional)
    except ImportError:
        raise ImportError("a data frame needs pandas: pip install pandas") from None
    return pd.concat(map(pd.DataFrame, pages), ignore_index=True).infer_objects()
