"""Questions about a run's whole history, answered without holding its points in memory."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from islands.model.arrays import Floats, Ints, row_keys
from islands.model.errors import RunFileError
from islands.model.outcomes import Failure
from islands.store.database import open_to_read, starts_like_sqlite
from islands.store.reader import PAGE, RunReader, to_matrix

OutputRow = tuple[bytes, int, int, int, float, dict[str, Any]]
"""An evaluation's x, attempt, island, number, first objective and named outputs."""


@dataclass(frozen=True)
class Timeline:
    """Consecutive evaluations but for their points, in the order in which they ended."""

    id: Ints
    island: Ints
    started: Floats
    seconds: Floats
    worker: Sequence[str]
    measures: Floats
    failures: dict[int, Failure]
    """By id."""


class HistoryReader(RunReader):
    """Sees the evaluations that had ended at its first question, however the run goes on."""

    _last: int | None = None

    @classmethod
    def read_only(cls, path: Path) -> Self:
        """One that never writes, not even to tidy up after a killed writer."""
        if (connection := open_to_read(path, recover=False)) is None:
            raise RunFileError(f"{path} is empty; its run may be about to start")
        return cls(path, connection)

    @property
    def last(self) -> int:
        """Ids count up from 1, so this is also the number of evaluations."""
        if self._last is None:
            self._last = int(self._query("SELECT coalesce(max(id), 0) FROM evaluations")[0][0])
        return self._last

    def outdated(self) -> int:
        """How many of the first evaluations come from a simulator that has since been edited."""
        sql = "SELECT count(*) FROM evaluations WHERE attempt < ?"
        return int(self._query(sql, self.first_valid_attempt())[0][0])

    def identity(self, evaluation: int) -> tuple[object, ...]:
        """It changes if the history up to this id does, as when an outage's failures go."""
        sql = "SELECT attempt, island, number, started FROM evaluations WHERE id = ?"
        return self.value("created"), self.first_valid_attempt(), self._query(sql, evaluation)

    def _spans(self) -> Iterator[tuple[int, int]]:
        return (
            (first, min(first + PAGE - 1, self.last)) for first in range(1, self.last + 1, PAGE)
        )

    def timeline(self, after: int, limit: int) -> Timeline | None:
        """The evaluations that follow the one whose id is `after`; None at the end."""
        span = after + 1, min(after + limit, self.last)
        source = "FROM evaluations WHERE id BETWEEN ? AND ?"
        rows = self._query(f"SELECT id, island, started, seconds, worker, measures {source}", *span)
        if not rows:
            return None
        ids, islands, started, seconds, workers, blobs = zip(*rows, strict=True)
        sql = f"SELECT id, failure, exit_status, output {source} AND failure IS NOT NULL"
        failures = {key: Failure(*failure) for key, *failure in self._query(sql, *span)}
        numbers = np.array(ids), np.array(islands), np.array(started), np.array(seconds)
        return Timeline(*numbers, workers, to_matrix(blobs), failures)

    def points(self, ids: Ints) -> tuple[Floats, list[str | None]]:
        """The coordinates of some evaluations, by rising id, and their named outputs as JSON."""
        sql = "SELECT x, outputs FROM evaluations WHERE id IN (SELECT value FROM json_each(?))"
        x, outputs = zip(*self._query(f"{sql} ORDER BY id", json.dumps(ids.tolist())), strict=True)
        return to_matrix(x), list(outputs)

    def routes(self) -> list[tuple[int, int, int]]:
        """(source, target, migrants in all)."""
        return self._query("SELECT source, target, sum(count) FROM migrations GROUP BY 1, 2")

    def output_names(self) -> list[str]:
        """Every named output that some evaluation gave."""
        sql = "SELECT outputs FROM evaluations WHERE id BETWEEN ? AND ? AND outputs IS NOT NULL"
        names: dict[str, object] = {}
        for span in self._spans():
            for (text,) in self._query(sql, *span):
                names |= json.loads(text)  # not SQLite's parser, which may refuse NaN
        return list(names)

    def output_rows(self, points: Floats | None = None) -> Iterator[OutputRow]:
        """The evaluations that gave named outputs: all, or those at some points."""
        rows = self._successes("attempt, island, number, outputs", "outputs IS NOT NULL", points)
        for x, measures, attempt, island, number, outputs in rows:
            value = float(np.frombuffer(measures, "<f8")[0])
            yield x, attempt, island, number, value, json.loads(outputs)

    def measures_at(self, points: Floats) -> dict[bytes, Floats]:
        """For the key of each point that was evaluated: a row for each time."""
        blobs: dict[bytes, list[bytes]] = {}
        for x, measures, _ in self._successes("id", "true", points):
            blobs.setdefault(x, []).append(measures)
        return {x: to_matrix(rows) for x, rows in blobs.items()}

    def _successes(self, columns: str, condition: str, points: Floats | None) -> Iterator[Any]:
        sql = (
            f"SELECT x, measures, {columns} FROM evaluations "
            f"WHERE id BETWEEN ? AND ? AND failure IS NULL AND {condition} "
            f"AND attempt >= {self.first_valid_attempt():d}"
        )
        wanted = None if points is None else set(row_keys(points))
        for span in self._spans():
            yield from (
                row for row in self._query(sql, *span) if wanted is None or row[0] in wanted
            )


def is_database(path: Path) -> bool:
    """Whether a file is a run file or some other SQLite database, whatever its name."""
    try:
        return path.is_file() and starts_like_sqlite(path)
    except OSError:
        return False
