"""From what an objective returns to the numbers that the job needs."""

import contextlib
import difflib
import itertools
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, SupportsFloat

import numpy as np

from islands.formats.text import encodable
from islands.model.arrays import Floats
from islands.model.errors import brief
from islands.model.job import Job
from islands.model.labels import by_label
from islands.model.outcomes import Scoring
from islands.objectives.faults import EvaluationError

RESIDUALS = "residuals"  # their name among other outputs

# Outputs are stored with every evaluation, so a whole time series or mesh is not.
_LONGEST_TEXT_OUTPUT = 1_000
_MOST_PARTS = 32
_DEEPEST_OUTPUT = 4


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
        if self.measured == 1:  # the common cases, at a tenth of the cost
            if rows is None and isinstance(answer, float):
                return np.array([[answer]])
            if type(answer) is np.ndarray and answer.shape == (rows,) and answer.dtype.char == "d":
                return answer.astype(float)[:, None]
        if (outputs := self._outputs(answer, rows)) is not None:
            used = self._names(outputs)
            return np.hstack([numbers(outputs[name], rows, 1, f"output {name!r}") for name in used])
        if names := self._limited or (
            self._objectives > 1 and np.isscalar(answer) and self._objective_names
        ):
            raise EvaluationError(f"got {brief(answer)}; expected named outputs with {names}")
        return numbers(answer, rows, self._objectives, "the objective")

    def _outputs(self, answer: Any, rows: int | None) -> Mapping[Any, Any] | None:
        """The answer by name; None if it is to be read by position."""
        if (outputs := _labelled(answer, rows)) is None:
            return None
        wanted = [*self._objective_names, *self._limited]
        if all(name in outputs for name in wanted):
            return outputs
        is_sequence = hasattr(answer, "__len__") and not isinstance(answer, Mapping)
        labels = [str(label).lower() for label in outputs]
        if is_sequence and not any(difflib.get_close_matches(n.lower(), labels) for n in wanted):
            return None  # labels such as f1 and f2 say no more than their positions
        return {**dict(_flattened(outputs)), **outputs} if rows is None else outputs

    def _read_residuals(self, answer: Any, rows: int | None) -> Floats:
        """Their sum of squares is the objective."""
        outputs = _labelled(answer, rows) or {}
        if RESIDUALS not in outputs and not isinstance(answer, Mapping):
            outputs = {RESIDUALS: answer}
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
        elif isinstance(answer, str) and re.fullmatch(r"[-+\d.]+,\d+", answer):
            expected += ", with a point in place of the decimal comma"
        raise EvaluationError(f"{source} gave {brief(answer)}; expected {expected}") from None


def named_outputs(
    answer: Any, rows: int | None = None, without: str | None = None
) -> dict[int, dict[str, Any]]:
    """Per row, the outputs as numbers and short texts. The parts of one are `a.b` and `a[0]`."""
    if isinstance(answer, float) or (labelled := _labelled(answer, rows)) is None:
        return {}
    return _outputs_by_row(labelled, rows, without)


def _outputs_by_row(
    labelled: Mapping[Any, Any], rows: int | None, without: str | None
) -> dict[int, dict[str, Any]]:
    labelled = {name: value for name, value in labelled.items() if name != without}
    if rows is None:
        return {0: dict(_flattened(labelled))}
    columns = {name: _listed(values) or [] for name, values in labelled.items()}
    columns = {name: column for name, column in columns.items() if len(column) == rows}
    return {
        row: dict(_flattened({name: column[row] for name, column in columns.items()}))
        for row in range(rows)
    }


def _labelled(answer: Any, rows: int | None) -> Mapping[Any, Any] | None:
    """A vectorised function may also give a list with a record for each point."""
    if type(answer) is np.ndarray and answer.dtype.names is None:
        return None  # the common case
    if rows is None or not isinstance(answer, list) or len(answer) != rows:
        return None if rows and _is_series_of_numbers(answer) else by_label(answer)
    records: list[Any] = list(itertools.takewhile(bool, map(by_label, answer)))
    if len(records) < rows:
        return None
    return {name: [record.get(name) for record in records] for name in records[0]}


def _is_series_of_numbers(answer: Any) -> bool:
    """From a vectorised function, its labels name points and not outputs."""
    is_series = hasattr(answer, "keys") and getattr(answer, "ndim", 0) == 1
    return is_series and answer.dtype != object


def _listed(value: Any) -> list[Any] | None:
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, list | tuple) else None


def _flattened(outputs: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in outputs.items():
        yield from _parts(encodable(f"{prefix}{name}"), value)


def _parts(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, np.generic) and value.dtype.names is None:
        value = value.item()
    if isinstance(value, int | float):
        yield name, value
    elif isinstance(value, str | os.PathLike):
        yield name, encodable(str(value)[:_LONGEST_TEXT_OUTPUT])
    elif name.count(".") + name.count("[") > _DEEPEST_OUTPUT or value is None:
        return
    elif (labelled := by_label(value)) is not None:
        yield from _flattened(labelled, f"{name}.")
    elif (items := _listed(value)) is not None:
        if len(items) == 1:
            yield from _parts(name, items[0])
        elif len(items) > _MOST_PARTS:
            yield name, f"{len(items):,} values"
        else:
            for index, item in enumerate(items):
                yield from _parts(f"{name}[{index}]", item)
    elif isinstance(value, SupportsFloat):
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            yield name, float(value)
