"""What evaluations produce, and how that becomes scores."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from islands.model.arrays import Floats, Ints, all_true, stack, widen
from islands.model.job import Job
from islands.model.population import Layout, Population

COORDINATOR = -1
"""Stands for the island of an evaluation that the coordinator asked for."""

FolderContents = dict[str, tuple[bytes, int]]
"""By a file's path within the folder: its content, or a link's target, and its mode."""


@dataclass(frozen=True)
class Failure:
    reason: str
    exit_status: int | None = None
    output: str = ""
    """The traceback, or the end of the program's output."""

    def __str__(self) -> str:
        return f"{self.reason}\n{self.output}".rstrip()


@dataclass
class Outcomes:
    """The results of evaluating some points, a row each.

    `measures` holds the objectives with the user's signs, the outputs that carry limits, and the
    excess of every other constraint. A failed row is NaN; or infinite, if that was the answer.
    In a least-squares job, the number of residuals and the residuals come before the excess.
    """

    measures: Floats
    started: list[float]
    """When each row's call began. The rows of a vectorised call share it, and its seconds."""
    seconds: list[float]
    retries: list[int]
    failures: dict[int, Failure] = field(default_factory=dict)
    outputs: dict[int, dict[str, Any]] = field(default_factory=dict)
    """Every named output, including those that the job does not use."""
    worker: str = ""
    crashed: bool = False
    """Whether some evaluation ended the process that ran it."""
    folders: dict[int, FolderContents] = field(default_factory=dict)
    """With `keep_best`, the scratch folders of the rows that may become solutions."""
    excess_counts: tuple[int, ...] = ()
    """How many of the excesses each constraint of x gave; empty if no row succeeded."""

    def __len__(self) -> int:
        return len(self.measures)

    def select(self, rows: Ints) -> "Outcomes":
        """`rows` are in rising order."""
        if len(rows) == len(self):
            return self
        places = {old: new for new, old in enumerate(rows.tolist())}
        by_row: dict[str, Any] = {
            name: {places[row]: item for row, item in getattr(self, name).items() if row in places}
            for name in _BY_ROW
        }
        return replace(
            self,
            measures=self.measures[rows],
            started=self.starts_in_turn()[rows].tolist(),
            seconds=[self.seconds[row] for row in places],
            retries=[self.retries[row] for row in places],
            **by_row,
        )

    def starts_in_turn(self) -> Floats:
        """As if the rows of one call had run one after another."""
        started, rows = np.array(self.started), np.arange(len(self))
        firsts = np.maximum.accumulate(rows * (started != started[rows - 1]))
        return started + (rows - firsts) * self.seconds

    def add_retries(self, count: int) -> None:
        """To every row."""
        self.retries = [retries + count for retries in self.retries]

    @staticmethod
    def join(parts: Sequence["Outcomes"]) -> "Outcomes":
        """The parts come from one worker."""
        joined = Outcomes(
            stack([part.measures for part in parts], np.nan),
            [started for part in parts for started in part.started],
            [seconds for part in parts for seconds in part.seconds],
            [retries for part in parts for retries in part.retries],
            worker=parts[0].worker,
            crashed=any(part.crashed for part in parts),
            excess_counts=max(part.excess_counts for part in parts),
        )
        start = 0
        for part in parts:
            for name in _BY_ROW:
                for row, item in getattr(part, name).items():
                    getattr(joined, name)[start + row] = item
            start += len(part)
        return joined


_BY_ROW = ("failures", "outputs", "folders")


@dataclass
class Tally:
    """The evaluations that a run has paid for."""

    nfev: int = 0
    failures: int = 0
    retries: int = 0
    first_failure: Failure | None = None
    """First by place, (island, number), so that it does not depend on timing."""
    first_place: tuple[int, int] | None = None

    def add(self, outcomes: Outcomes, island: int, start: int, rows: Ints) -> None:
        self.nfev += len(rows)
        self.retries += sum(outcomes.retries)
        if outcomes.failures:
            self.failures += len(outcomes.failures)
            row = min(outcomes.failures)
            place = island, start + int(rows[row])
            if self.first_place is None or place < self.first_place:
                self.first_place, self.first_failure = place, outcomes.failures[row]


class Scoring:
    """Turns measures into a population."""

    def __init__(self, job: Job) -> None:
        directions = [criterion.direction for criterion in job.objectives] or [None]
        self.signs = np.array(
            [-1.0 if (given or job.direction) == "maximize" else 1.0 for given in directions]
        )
        self._maximised = np.flatnonzero(self.signs < 0).tolist()
        self.objective_names = [criterion.name for criterion in job.objectives if criterion.name]
        self._limits = [limit for limit in job.constraints if limit.output is not None]
        self.output_names = list(dict.fromkeys(str(limit.output) for limit in self._limits))
        self.measured = len(self.signs) + len(self.output_names)
        self.layout = Layout(job.space().dimension, len(self.signs), len(self.output_names))
        self.least_squares = job.least_squares
        self._tolerance = job.equality_tolerance

    def with_residuals(self, measured: Floats, residuals: Floats | None = None) -> Floats:
        """The measures up to the excess, given the objectives and the limited outputs."""
        if not self.least_squares:
            return measured
        residuals = measured[:, :0] if residuals is None else residuals
        return np.hstack([measured, np.full((len(measured), 1), residuals.shape[1]), residuals])

    def split(self, measures: Floats) -> tuple[Floats | None, Floats]:
        """The residuals, if the job has them, and the excess. Both are infinite where unknown."""
        rest = measures[:, self.measured :]
        if not self.least_squares or not rest.shape[1]:
            return None, rest
        counts, rest = rest[:, 0], rest[:, 1:]
        known = np.unique(counts[np.isfinite(counts)]).astype(int).tolist()
        residuals = np.full((len(rest), max(known, default=0)), np.inf)
        excess = np.full((len(rest), rest.shape[1] - max(known, default=rest.shape[1])), np.inf)
        for count in known:  # a starting point may have a value, and yet no residuals
            rows = counts == count
            residuals[rows] = widen(rest[rows, :count], residuals.shape[1], np.inf)
            excess[rows] = rest[rows, count : count + excess.shape[1]]
        return residuals, excess

    def violations(self, measures: Floats) -> Floats:
        """0 where a row is feasible, and infinite where it failed."""
        no_points = np.zeros((len(measures), self.layout.x.stop))
        return self.score(no_points, measures, COORDINATOR).violation.copy()

    def score(self, points: Floats, measures: Floats, island: int) -> Population:
        objectives = len(self.signs)
        residuals, excess = self.split(measures)
        if self._limits:
            outputs = dict(zip(self.output_names, measures.T[objectives:], strict=False))
            limited = [
                limit.excess(outputs[str(limit.output)][:, None], self._tolerance)
                for limit in self._limits
            ]
            excess = np.hstack([*limited, excess])

        layout = self.layout
        table = np.zeros((len(points), layout.width + excess.shape[1]))
        scores = Population(table, layout, residuals)
        table[:, layout.x] = points
        table[:, layout.values] = measures[:, :objectives]
        for column in self._maximised:
            scores.values[:, column] *= -1
        table[:, layout.count], table[:, layout.island] = 1.0, float(island)
        if excess.shape[1]:
            scores.outputs[:] = measures[:, objectives : self.measured]
            scores.constraints[:] = excess
            scores.update_violation()
        if not all_true(succeeded := np.isfinite(measures[:, 0])):
            failed = ~succeeded
            scores.values[failed] = scores.constraints[failed] = scores.violation[failed] = np.inf
            scores.outputs[failed] = scores.count[failed] = 0
        return scores
