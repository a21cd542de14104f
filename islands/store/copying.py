"""Copying a run file, even while it is being written."""

import contextlib
from pathlib import Path

from islands.store.database import connect, explained
from islands.store.reader import RunReader


class RunCopier(RunReader):
    def copy_to(self, target: Path) -> None:
        """The run as of one moment, as a single file."""
        with explained(target), contextlib.closing(connect(target, "rwc")) as copy:
            self._connection.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")
