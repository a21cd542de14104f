"""From a point's excesses, which the search works with, back to the constraints as declared."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from islands.model.arrays import Floats
from islands.model.columns import distinct_labels
from islands.model.constraints import Constraint
from islands.model.job import Job
from islands.model.solution import ConstraintStatus, Solution

ACTIVE_WITHIN = 1e-3  # of the limit, or of the band between two if that is narrower
ACTIVE_NEAR_ZERO = 1e-4  # for a limit of 0, which gives no scale


@dataclass(frozen=True)
class _Block:
    """One declared constraint. Its excesses are those below `low`, then those above `high`."""

    name: str
    low: Sequence[float]
    high: Sequence[float]
    size: int | None = None
    """How many values it has; None for a function, which may return any number."""
    output: str | None = None
    builtin: bool = False

    def limits(self, size: int) -> tuple[Floats, Floats]:
        return np.broadcast_to(self.low, size), np.broadcast_to(self.high, size)

    def columns(self, size: int) -> int:
        return int(np.isfinite(self.limits(size)).sum())


@dataclass(frozen=True)
class Constrained:
    """One constrained value, at several points. A missing limit is infinite."""

    name: str
    output: str | None
    low: float
    high: float
    values: Floats
    margins: Floats


def constrained_values(job: Job, excesses: Floats) -> list[Constrained]:
    """From the `Population.constraints` of points that have not failed."""
    if not job.constraints or not excesses.size or not np.isfinite(excesses).all():
        return []
    start, found = 0, list[Constrained]()
    for block in _sized(_blocks(job), excesses, job.equality_tolerance):
        stop = start + block.columns(block.size or 0)
        found += _values(block, excesses[:, start:stop], job.equality_tolerance)
        start = stop
    names = distinct_labels(each.name for each in found)
    return [replace(each, name=name) for each, name in zip(found, names, strict=True)]


def add_constraints(job: Job, solutions: Sequence[Solution], excesses: Floats) -> None:
    """Fill each solution's `constraints` from its row of excesses."""
    found = constrained_values(job, excesses)
    for row, solution in enumerate(solutions):
        solution.constraints = [_status(c, row, solution, job.equality_tolerance) for c in found]


def _status(each: Constrained, row: int, solution: Solution, tolerance: float) -> ConstraintStatus:
    low, high, margin = each.low, each.high, float(each.margins[row])
    value = solution.outputs[each.output] if each.output else float(each.values[row])
    limit = low if value - low < high - value else high
    near = ACTIVE_WITHIN * min(abs(limit), high - low) or ACTIVE_NEAR_ZERO
    if interval := solution.output_intervals.get(each.output or ""):
        near = max(near, interval[1] - interval[0])  # noise makes the search keep this far clear
    return ConstraintStatus(
        name=each.name,
        value=value,
        low=low if math.isfinite(low) else None,
        high=high if math.isfinite(high) else None,
        tolerance=tolerance if low == high else None,
        margin=margin,
        state="violated" if margin < 0 else "active" if low < high and margin <= near else "met",
    )


def _blocks(job: Job) -> list[_Block]:
    """In the order of their excesses: the limits on outputs come first."""
    blocks = []
    for index, given in enumerate(job.constraints):
        listed = max(len(given.low), len(given.high))
        size = 1 if given.output else len(given.coefficients or ()) or (listed > 1) * listed or None
        name = constraint_name(given) or f"constraints[{index}]"
        blocks.append(_Block(name, given.low, given.high, size, given.output, bool(given.builtin)))
    return sorted(blocks, key=lambda block: block.output is None)


def constraint_name(constraint: Constraint) -> str | None:
    if named := constraint.name or constraint.output:
        return named
    function = constraint.function  # a run file keeps its qualified name
    path = function if isinstance(function, str) else getattr(function, "__qualname__", "")
    name = (constraint.python or path).replace(":", ".").rpartition(".")[2]
    return name if name.isidentifier() else None


def _sized(blocks: list[_Block], excesses: Floats, tolerance: float) -> list[_Block]:
    """Share the columns out, since only their total is stored.

    A value with two limits shows itself by two excesses with a fixed sum. If that leaves more than
    one way, the functions whose sizes are in doubt are reported as one, by their excesses.
    """
    least = [block.columns(block.size or 1) for block in blocks]
    spare, starts = excesses.shape[1] - sum(least), list(itertools.accumulate(least, initial=0))
    # By the spare columns used so far: up to two ways, each as the sizes that are not the least.
    ways: dict[int, list[dict[int, int]]] = {0: [{}]}
    for index, block in enumerate(blocks):
        if block.size is None and spare:
            earlier, ways = ways, {}
            for used, sizes in earlier.items():
                for more in range((spare - used) // least[index] + 1):
                    if _fits(block, 1 + more, excesses[0, starts[index] + used :], tolerance):
                        found = ways.setdefault(used + more * least[index], [])
                        found += [way | {index: 1 + more} for way in sizes[: 2 - len(found)]]
    if len(possible := ways.get(spare, [])) != 1:
        return _merged(blocks, excesses.shape[1]) if possible else []
    sized, start = [], 0
    for index, block in enumerate(blocks):
        size = block.size or possible[0].get(index, 1)
        own = excesses[0, start : (start := start + block.columns(size))]
        sized += _builtin(own, tolerance) if block.builtin else [replace(block, size=size)]
    return sized


def _fits(block: _Block, size: int, excess: Floats, tolerance: float) -> bool:
    (low,), (high,) = block.low, block.high
    if math.isinf(low) or math.isinf(high):
        return True
    below, above = excess[:size], excess[size : 2 * size]
    expected = low - high - 2 * tolerance * (low == high)
    rounding = 1e-9 * (abs(below) + abs(above) + abs(low) + abs(high))
    return bool(np.all(abs(below + above - expected) <= rounding))


def _builtin(excess: Floats, tolerance: float) -> list[_Block]:
    """A built-in problem gives its inequalities g <= 0, and then its equalities h = 0."""
    equalities, total = _Block("h", [0.0], [0.0]), len(excess)
    counts = range(total // 2, 0, -1)
    count = next((n for n in counts if _fits(equalities, n, excess[-2 * n :], tolerance)), 0)
    return [_Block("g", [-math.inf], [0.0], total - 2 * count), replace(equalities, size=count)]


def _merged(blocks: list[_Block], columns: int) -> list[_Block]:
    doubtful = [index for index, block in enumerate(blocks) if block.size is None]
    before, after = blocks[: doubtful[0]], blocks[doubtful[-1] + 1 :]
    size = columns - sum(block.columns(block.size or 0) for block in (*before, *after))
    name = f"excess of {blocks[doubtful[0]].name} to {blocks[doubtful[-1]].name}"
    return [*before, _Block(name, [-math.inf], [0.0], size), *after]


def _values(block: _Block, excesses: Floats, tolerance: float) -> Iterator[Constrained]:
    """Undo `Constraint.excess`."""
    lows, highs = block.limits(block.size or 0)
    floored, capped = np.isfinite(lows), np.isfinite(highs)
    below, above = np.full((2, len(lows), len(excesses)), -np.inf)
    below[floored], above[capped] = np.split(excesses.T, [int(floored.sum())])
    for index in np.flatnonzero(floored | capped).tolist():
        low, high = float(lows[index]), float(highs[index])
        under, over, slack = below[index], above[index], tolerance if low == high else 0.0
        with np.errstate(invalid="ignore"):  # the side without a limit is never chosen
            values = np.where(under > over, low - under - slack, high + over + slack)
        name = block.name if len(lows) == 1 else f"{block.name}[{index}]"
        yield Constrained(name, block.output, low, high, values, 0.0 - np.maximum(under, over))
