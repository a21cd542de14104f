"""Choosing among the solutions of a run by weights and limits."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from islands.model.arrays import Floats
from islands.model.errors import JobError, bad_value, unknown_name
from islands.model.schema import plain
from islands.model.solution import Solution


def nearest_to_ideal(costs: Floats, weights: Floats | float = 1.0) -> list[int]:
    """The rows by rising distance from the ideal point, with each cost scaled from 0 to 1.

    The distance is Chebyshev's, the largest weighted shortfall, with ties broken by their sum.
    Unlike a sum or a Euclidean distance, it can prefer any point of a concave front.
    """
    halves = costs / 2  # whose range cannot overflow
    spans = np.ptp(halves, axis=0)
    shortfalls = (halves - halves.min(axis=0)) / np.where(spans > 0, spans, 1) * weights
    return np.lexsort((shortfalls.sum(axis=1), shortfalls.max(axis=1))).tolist()


def read_weights(weights: Any, objectives: Sequence[str]) -> Floats:
    """From a list, or from a mapping in which an objective that is left out weighs 1."""
    given = plain({} if weights is None else weights)
    if isinstance(given, Mapping):
        for name in given:
            if name not in objectives:
                raise unknown_name("weights", "objective", name, objectives)
        given = [given.get(name, 1) for name in objectives]
    fits = isinstance(given, list | tuple) and len(given) == len(objectives)
    if not (fits and all(_is_number(w) and 0 <= w < math.inf for w in given) and any(given)):
        expected = f"a number from 0 up for each of {', '.join(objectives)}, and not all 0"
        raise bad_value("weights", weights, expected)
    return np.array(given, dtype=float) / max(given)


def within_limits(
    solutions: Sequence[Solution], limits: Any, objectives: Sequence[str]
) -> list[bool]:
    """Whether each solution keeps every limit. It is an error if none does."""
    if not isinstance(limits, Mapping):
        raise bad_value("limits", limits, 'a mapping such as {"mass": {"high": 5}}')
    rows = [_numbers_by_name(solution, objectives) for solution in solutions]
    kept, ranges = np.ones(len(rows), dtype=bool), []
    for name, limit in limits.items():
        if name not in rows[0]:
            raise unknown_name("limits", "objective, output or variable", name, rows[0])
        low, high = _read_limit(f"limits.{name}", limit)
        values = np.array([row.get(name, math.nan) for row in rows], dtype=float)
        kept &= (low <= values) & (values <= high)
        ranges.append(f"{name} runs from {np.fmin.reduce(values):g} to {np.fmax.reduce(values):g}")
    if not kept.any():
        raise JobError(
            f"limits: no solution keeps them all; expected wider ones, as {' and '.join(ranges)}"
        )
    return kept.tolist()


def _numbers_by_name(solution: Solution, objectives: Sequence[str]) -> dict[str, float]:
    named = solution.other_outputs | solution.outputs | solution.variables()
    named |= zip(objectives, np.ravel(solution.fun).tolist(), strict=True)
    return {name: value for name, value in named.items() if isinstance(value, int | float)}


def _read_limit(field: str, limit: Any) -> tuple[float, float]:
    pair = plain(limit)
    if isinstance(pair, Mapping) and pair.keys() <= {"low", "high"}:
        pair = pair.get("low"), pair.get("high")
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    if not is_pair or not all(end is None or _is_number(end) for end in pair):
        raise bad_value(field, limit, "a (low, high) pair, or a table with low or high")
    low, high = pair
    return -math.inf if low is None else low, math.inf if high is None else high


def _is_number(value: Any) -> bool:
    return isinstance(plain(value), int | float) and value == value
