"""One attempt at the objective and every constraint, whatever kind the objective is."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.model.errors import bad_value
from islands.model.job import Job
from islands.model.outcomes import Failure, FolderContents
from islands.objectives.answers import RESIDUALS, AnswerReader, named_outputs
from islands.objectives.best_folders import Leaderboard, read_folder
from islands.objectives.builtin import Builtin
from islands.objectives.command import Command
from islands.objectives.constraints import constraint_functions
from islands.objectives.faults import EvaluationError, failure_of, flush_output
from islands.objectives.functions import find_function, with_seed
from islands.objectives.watchdog import Watchdog

_forks: list[None] = []  # one for each that led to this process; quicker to ask than its id
os.register_at_fork(after_in_child=lambda: _forks.append(None))


@dataclass
class Attempt:
    """What one call of the objective and the constraints gave."""

    measures: Floats
    outputs: dict[int, dict[str, Any]] = field(default_factory=dict)
    error: Failure | None = None
    """Set if the call as a whole failed."""
    folder: FolderContents | None = None
    seconds: float | None = None
    """Set by a child process, as its parent's clock also counts the child's start and waking."""
    excess_counts: tuple[int, ...] = ()


class Caller:
    """Creating one checks everything that can be checked without an evaluation."""

    def __init__(self, job: Job) -> None:
        objective, folder = job.objective, Path(job.folder)
        for name in objective.files:
            if not (folder / name).exists():
                raise bad_value("objective.files", name, f"a file or folder in {folder.resolve()}")
        self._space = job.space()
        self._reader = AnswerReader(job)
        self._residuals = RESIDUALS if job.least_squares else None
        self._constraints = constraint_functions(job)
        self._builtin = Builtin(job) if objective.builtin else None
        self.command = Command(job) if objective.command else None
        self._board = Leaderboard(job) if objective.keep_best else None
        self.vectorized = objective.vectorized or self._builtin is not None
        if objective.kind in ("python", "function"):
            function = find_function(objective.function, objective.python, folder, "objective")
            self._function = with_seed(function, objective.args)

    def call(self, points: Floats, seeds: Ints, watchdog: Watchdog) -> Attempt:
        """Several points at once only if the objective is vectorised."""
        if self.command is None:
            return self.call_function(points, seeds)

        def read(answer: Any, scratch: Path) -> Attempt:
            attempt = self._read(answer, points, seeds)
            if self._board is not None and self._board.enter(points[0], attempt.measures[0]):
                x = dict(zip(self._space.names, self._space.to_values(points[0]), strict=True))
                label = {"x": x, "seed": int(seeds[0]), "answer": answer}
                attempt.folder = read_folder(scratch, label)
            return attempt

        try:
            return self.command.run(points[0], int(seeds[0]), watchdog, read)
        except (Exception, SystemExit) as error:
            return self._raised(error, 1)

    def call_function(self, points: Floats, seeds: Ints) -> Attempt:
        forks = len(_forks)
        try:
            if self._builtin is not None:
                answer = self._builtin(points, seeds)
            elif self.vectorized:
                answer = self._function(self._space.to_batch(points), seeds.copy())
            else:
                answer = self._function(self._space.to_x(points[0]), int(seeds[0]))
            return self._read(answer, points, seeds)
        except (Exception, SystemExit) as error:
            if len(_forks) > forks:  # the function's own fork, which must not go on to search
                flush_output()
                status = (error.code or 0) if isinstance(error, SystemExit) else 1
                os._exit(status if isinstance(status, int) else 1)
            return self._raised(error, len(points))

    def accept(self, answer: Any, points: Floats, seeds: Ints) -> Attempt:
        """For one point that was evaluated elsewhere: its answer, or its exception or Failure."""
        if isinstance(answer, BaseException | Failure):
            return self.failed(answer if isinstance(answer, Failure) else failure_of(answer), 1)
        try:
            return self._read(answer, points, seeds)
        except Exception as error:
            return self._raised(error, 1)

    def failed(self, failure: Failure, rows: int) -> Attempt:
        return Attempt(np.full((rows, self._reader.measured), np.nan), error=failure)

    def _raised(self, error: BaseException, rows: int) -> Attempt:
        attempt = self.failed(failure_of(error), rows)
        attempt.outputs = error.outputs if isinstance(error, EvaluationError) else {}
        return attempt

    def _read(self, answer: Any, points: Floats, seeds: Ints) -> Attempt:
        rows = len(points) if self.vectorized else None
        outputs = named_outputs(answer, rows, without=self._residuals)
        try:
            measures = self._reader.read(answer, rows)
            if self.command is not None and np.isnan(measures).any():
                raise EvaluationError("the program gave NaN")  # raised here to keep its output
        except EvaluationError as error:
            error.outputs = outputs  # they often say why
            raise
        if not self._constraints:
            return Attempt(measures, outputs)
        excesses = [excess(points, seeds) for excess in self._constraints]
        counts = tuple(each.shape[1] for each in excesses)
        return Attempt(np.hstack([measures, *excesses]), outputs, excess_counts=counts)
