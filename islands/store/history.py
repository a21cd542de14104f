"""Questions about a run's whole history, answered without holding its points in memory."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from islands.model.arrays import Floats, Ints, row_keys, stack
from islands.model.outcomes import Failure
from islands.store.database import starts_like_sqlite
from islands.store.reader import PAGE, RunReader, to_matrix

OutputRow = tuple[bytes, int, int, int, float, dict[str, Any]]
"""An evaluation's x, attempt, island, number, first objective and named outputs."""


@dataclass(frozen=True)
class Timeline:
    """Every evaluation but for its point, in the order in which they ended."""

    island: Ints
    started: Floats
    seconds: Floats
    worker: Ints
    """An index into `workers`."""
    workers: list[str]
    measures: Floats

    def __len__(self) -> int:
        return len(self.island)


class HistoryReader(RunReader):
    """Sees the evaluations that had ended at its first question, however the run goes on."""

    _last: int | None = None

    @property
    def last(self) -> int:
        """Ids count up from 1, so this is also the number of evaluations."""
        if self._last is None:
            self._last = int(self._query("SELECT coalesce(max(id), 0) FROM evaluations")[0][0])
        return self._last

    def _spans(self) -> Iterator[tuple[int, int]]:
        return (
            (first, min(first + PAGE - 1, self.last)) for first in range(1, self.last + 1, PAGE)
        )

    def timeline(self) -> Timeline | None:
        """None before the first evaluation."""
        sql = "SELECT island, started, seconds, worker, measures FROM evaluations"
        workers: dict[str, int] = {}
        parts, measures = [], []
        for span in self._spans():
            rows = self._query(f"{sql} WHERE id BETWEEN ? AND ?", *span)
            *numbers, names, blobs = zip(*rows, strict=True)
            for name in dict.fromkeys(names):
                workers.setdefault(name, len(workers))
            parts.append([*map(np.array, numbers), np.array([workers[name] for name in names])])
            measures.append(to_matrix(blobs))
        if not parts:
            return None
        island, started, seconds, worker = map(np.concatenate, zip(*parts, strict=True))
        return Timeline(island, started, seconds, worker, list(workers), stack(measures, np.nan))

    def coordinates(self, rows: Ints) -> Floats:
        """The points of some rows of the timeline, which are given in rising order."""
        sql = "SELECT x FROM evaluations WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id"
        return to_matrix([x for (x,) in self._query(sql, json.dumps((rows + 1).tolist()))])

    def failures(self) -> Iterator[tuple[Failure, int, int]]:
        """Failures that share a reason: the first, its row of the timeline, and their number."""
        sql = (
            "SELECT min(id), count(*), failure, exit_status, output FROM evaluations "
            "WHERE id BETWEEN ? AND ? AND failure IS NOT NULL GROUP BY failure ORDER BY 1"
        )
        for span in self._spans():
            for first, count, *failure in self._query(sql, *span):
                yield Failure(*failure), first - 1, count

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
            f"WHERE id BETWEEN ? AND ? AND failure IS NULL AND {condition}"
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
