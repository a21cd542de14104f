"""Writing a run file."""

import contextlib
import functools
import json
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from islands.model.arrays import Floats, Ints, row_keys
from islands.model.errors import RunFileError
from islands.model.job import Job
from islands.model.outcomes import Outcomes
from islands.model.result import Result
from islands.store.database import FORMAT_1, FORMAT_1_TO_2, check_integrity, connect, explained
from islands.store.filesystem import is_local, warn_if_in_rays_cache
from islands.store.reader import RunReader, Start, Turn

SYNC_EVERY = 1.0  # seconds; a commit survives a killed process at once, a power cut after this


class RunWriter(RunReader):
    """The one writer of a run file. The caller holds its WriterLock."""

    def __init__(self, path: Path) -> None:
        warn_if_in_rays_cache(path)
        self._synced, self._unsynced = 0.0, False
        # Rows for the next sync, by table. No outcome is among them, and a replay makes them again.
        self._deferred: defaultdict[str, list[tuple[Any, ...]]] = defaultdict(list)
        with explained(path):
            super().__init__(path, connect(path, "rwc"))
            check_integrity(self._connection, path)
            mode, safety = ("WAL", "NORMAL") if is_local(path) else ("DELETE", "FULL")
            self._connection.execute(f"PRAGMA journal_mode = {mode}")
            self._connection.execute(f"PRAGMA synchronous = {safety}")
            self.migrated = self._connection.execute("PRAGMA user_version").fetchone()[0] == 1
            if self.migrated:
                self._connection.executescript(f"BEGIN; {FORMAT_1_TO_2} COMMIT;")

    def create(self, job: Job, result: Result, starts: Sequence[Start]) -> None:
        """In one transaction, so that a file is either empty or a whole run file."""
        with explained(self.path):
            self._connection.executescript(f"BEGIN; {FORMAT_1} {FORMAT_1_TO_2}")
        self.put("job", job.model_dump(exclude_none=True))
        self.put("created", time.time())
        self.put("path", str(self.path.resolve()))
        self.put("versions", _versions())
        self._write(
            "INSERT INTO starts (x, measures, outputs) VALUES (?, ?, ?)",
            (
                (_blob(x), None if known is None else _blob(known), outputs and json.dumps(outputs))
                for x, known, outputs in starts
            ),
        )
        self.add_budget(0, job.budget)
        self.save_result(result)

    def add_budget(self, attempt: int, budget: int) -> None:
        self._write("INSERT OR IGNORE INTO budgets VALUES (?, ?)", [(attempt, budget)])

    def record(
        self, attempt: int, island: int, numbers: Ints, seeds: Ints, x: Floats, outcomes: Outcomes
    ) -> None:
        count = len(outcomes)
        outputs: list[str | None] = [None] * count
        for row, named in outcomes.outputs.items():
            outputs[row] = json.dumps(named)
        failures: list[tuple[Any, ...]] = [(None, None, None)] * count
        for row, failure in outcomes.failures.items():
            failures[row] = failure.reason, failure.exit_status, failure.output
        started = outcomes.starts_in_turn().tolist() if count > 1 else outcomes.started
        columns = (
            *(numbers.tolist(), seeds.tolist(), row_keys(x), row_keys(outcomes.measures), outputs),
            *zip(*failures, strict=True),
            *(outcomes.retries, started, outcomes.seconds),
            [outcomes.worker] * count,
        )
        sql = (
            f"INSERT INTO evaluations VALUES (NULL, {attempt:d}, {island:d}{', ?' * len(columns)})"
        )
        self._write(sql, zip(*columns, strict=True))

    def record_turn(self, attempt: int, evaluations: int, turn: Turn) -> None:
        """`evaluations` had been stored when it began."""
        lists = (json.dumps(items, separators=(",", ":")) for items in turn[-2:])
        row = (attempt, evaluations, *turn[:-2], *lists)
        self._write("INSERT INTO turns VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", [row])

    def record_trial(self, key: int, x: Floats, seed: int, asked: float) -> None:
        self._write("INSERT INTO trials VALUES (?, ?, ?, ?)", [(key, _blob(x), seed, asked)])

    def close_trial(self, key: int) -> None:
        self._write("DELETE FROM trials WHERE id = ?", [(key,)])

    def open_trials(self) -> list[tuple[int, bytes, int, float]]:
        return self._query("SELECT id, x, seed, asked FROM trials ORDER BY id")

    def next_trial(self) -> int:
        rows = self._query("SELECT seq FROM sqlite_sequence WHERE name = 'trials'")
        return int(rows[0][0]) + 1 if rows else 0

    def forget_failures(self, attempt: int, after: int) -> int:
        """Remove the failures whose id is above `after`, and the turns that may have used them.

        Returns the calls that they took.
        """
        where = "id > ? AND attempt = ? AND failure IS NOT NULL"
        sql = f"SELECT coalesce(sum(1 + retries), 0) FROM evaluations WHERE {where}"
        calls = int(self._query(sql, after, attempt)[0][0])
        self._write(f"DELETE FROM evaluations WHERE {where}", [(after, attempt)])
        self._write("DELETE FROM turns WHERE evaluations > ? AND attempt = ?", [(after, attempt)])
        later = self._query("SELECT id FROM evaluations WHERE id > ? ORDER BY id", after)
        places = [(new, old) for new, (old,) in enumerate(later, after + 1)]
        self._write("UPDATE evaluations SET id = ? WHERE id = ?", places)
        return calls

    def record_migration(
        self, attempt: int, epoch: int, route: tuple[int, int], x: Floats, objectives: Floats
    ) -> None:
        row = (attempt, epoch, *route, len(x), _blob(x[0]), _blob(objectives[0]))
        self._deferred["migrations"].append(row)

    def record_progress(
        self, attempt: int, epoch: int, islands: Iterable[tuple[int, int, float | None]]
    ) -> None:
        """Each island's (nfev, accepted, best)."""
        rows = [(attempt, epoch, index, *island) for index, island in enumerate(islands)]
        self._deferred["progress"] += rows

    def save_result(self, result: Result) -> None:
        self.put("result", result.to_dict())
        self._write_deferred()
        self.commit()

    def commit(self) -> None:
        if due := time.monotonic() > self._synced + SYNC_EVERY:
            self._write_deferred()
        if self._connection.in_transaction:
            with explained(self.path):
                self._connection.commit()
            self._unsynced = True
        if self._unsynced and due:
            with explained(self.path):
                self._connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            self._synced, self._unsynced = time.monotonic(), False

    def close(self) -> None:
        """Leave a single file that opens from a read-only folder, unless a reader prevents it."""
        with contextlib.suppress(RunFileError):
            self._write_deferred()
            self.commit()
        for _ in range(20):
            try:
                self._connection.execute("PRAGMA busy_timeout = 100")
                self._connection.execute("PRAGMA journal_mode = DELETE")
                break
            except sqlite3.Error:
                time.sleep(0.05)
        super().close()

    def put(self, key: str, value: Any) -> None:
        self._write("INSERT OR REPLACE INTO run VALUES (?, ?)", [(key, json.dumps(value))])

    def _write_deferred(self) -> None:
        while self._deferred:
            table, rows = self._deferred.popitem()
            self._write(
                f"INSERT OR REPLACE INTO {table} VALUES (?{', ?' * (len(rows[0]) - 1)})", rows
            )

    def _write(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        with explained(self.path):
            self._connection.executemany(sql, rows)


@functools.cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in ("islands", "numpy", "scipy")}


def _blob(row: Floats) -> bytes:
    return row.astype("<f8").tobytes()
