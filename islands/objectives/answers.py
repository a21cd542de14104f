"""From what an objective returns to the numbers that the job needs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from islands.model.arrays import Floats
from islands.model.errors import brief
from islands.model.job import Job
from islands.model.outcomes import Scoring
from islands.model.schema import plain
from islands.objectives.faults import EvaluationError

RESIDUALS = "residuals"  # their name among other outputs

_LONGEST_TEXT_OUTPUT = 1_000


class AnswerReader:
    """Picks out the objectives, then the outputs that carry limits."""

    def __init__(self, job: Job) -> None:
        scoring = Scoring(job)
        self.measured = scoring.measured
        self._objectives = len(scoring.signs)
        self._objective_names = scoring.objective_names
        self._limited = scoring.output_names
        self._scoring = scoring
        self._residual_count: int | None = None

    def read(self, answer: Any, rows: int | None = None) -> Floats:
        """A matrix with one row, or with `rows` of them for a vectorised function."""
        if self._scoring.least_squares:
            return self._read_residuals(answer, rows)
        if rows is None and isinstance(answer, float) and self.measured == 1:
            return np.array([[answer]])  # the common case, at a tenth of the cost
        if isinstance(answer, Mapping):
            columns = [
                numbers(answer[name], rows, 1, f"output {name!r}") for name in self._names(answer)
            ]
            return np.hstack(columns)
        if names := self._limited or (
            self._objectives > 1 and np.isscalar(answer) and self._objective_names
        ):
            raise EvaluationError(f"got {brief(answer)}; expected named outputs with {names}")
        return numbers(answer, rows, self._objectives, "the objective")

    def _read_residuals(self, answer: Any, rows: int | None) -> Floats:
        """Their sum of squares is the objective."""
        outputs = answer if isinstance(answer, Mapping) else {RESIDUALS: answer}
        if missing := [name for name in (RESIDUALS, *self._limited) if name not in outputs]:
            raise EvaluationError(f"got {brief(answer)}; expected named outputs with {missing}")
        residuals = numbers(outputs[RESIDUALS], rows, None, "the objective")
        count = residuals.shape[1]
        # A simulation that ends early must not win by leaving residuals out.
        if not count or count != (self._residual_count or count):
            expected = f"{self._residual_count}, as before" if self._residual_count else "some"
            raise EvaluationError(f"got {count} residuals; expected {expected}")
        if np.isfinite(residuals).all():
            self._residual_count = count
        with np.errstate(over="ignore"):
            squares = np.sum(residuals**2, axis=1, keepdims=True)
        limited = [numbers(outputs[name], rows, 1, f"output {name!r}") for name in self._limited]
        return self._scoring.with_residuals(np.hstack([squares, *limited]), residuals)

    def _names(self, answer: Mapping[Any, Any]) -> list[Any]:
        objectives = self._objective_names or [key for key in answer if key not in self._limited]
        if len(objectives) != self._objectives:
            raise EvaluationError(
                f"got the outputs {brief(list(answer))}; set `objectives` to those to optimise"
            )
        names = [*objectives, *self._limited]
        for name in names:
            if name not in answer:
                raise EvaluationError(f"got the outputs {brief(list(answer))}; expected {name!r}")
        return names


def numbers(answer: Any, rows: int | None, columns: int | None, source: str) -> Floats:
    """`answer` as a matrix with a row for each point. `columns` is None if any number will do."""
    try:
        array = np.asarray(answer)
        if answer is None or array.dtype.kind not in "biufO":
            raise TypeError
        if hasattr(answer, "mask") and np.ma.isMaskedArray(answer):
            array = np.where(np.ma.getmaskarray(answer), np.nan, array)
        if rows is not None and rows > 1 and array.shape[:1] != (rows,):
            raise ValueError
        return array.astype(float).reshape(rows or 1, columns or -1)
    except (TypeError, ValueError, OverflowError):
        expected = {None: "numbers", 1: "a number"}.get(columns, f"{columns} numbers")
        if rows is not None:
            expected += f" for each of {rows} points, one point a row"
        elif columns == 1 and isinstance(answer, list | tuple | np.ndarray):
            expected += ", or else `objectives` set to their count"
        raise EvaluationError(f"{source} gave {brief(answer)}; expected {expected}") from None


def named_outputs(answer: Any, rows: int | None = None) -> dict[int, dict[str, Any]]:
    """Per row, the outputs that are worth keeping: numbers and short texts."""
    if not isinstance(answer, Mapping):
        return {}
    outputs: dict[int, dict[str, Any]] = {row: {} for row in range(rows or 1)}
    for name, given in answer.items():
        values = [given] if rows is None else plain(given)
        if isinstance(values, list | tuple) and len(values) == len(outputs):
            for row, value in enumerate(map(plain, values)):
                if isinstance(value, str):
                    outputs[row][str(name)] = value[:_LONGEST_TEXT_OUTPUT]
                elif isinstance(value, int | float):
                    outputs[row][str(name)] = value
    return outputs
