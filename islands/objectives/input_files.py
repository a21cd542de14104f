"""Telling a job's input files from what runs write among them."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from islands.model.job import Job

_COMPANION = re.compile(r"(\.lock|-wal|-shm|-journal)$")
_APPLICATION_ID, _ITS_OFFSET = b"ISLD", 68  # in the header of a run file


class InputFiles:
    """Leaves out run files, kept folders, scratch folders, and whatever cannot be copied.

    A run file in use is never even opened: closing any descriptor of it would release this
    process's locks (SQLite, "How To Corrupt An SQLite Database File", section 2.2).
    """

    def __init__(self, job: Job) -> None:
        self._store = None if job.store is None else Path(job.folder, job.store).resolve()
        kept = filter(None, (job.objective.keep_failed, job.objective.keep_best))
        self._kept = {Path(job.folder, name).resolve() for name in kept}

    def under(self, path: Path) -> Iterator[Path]:
        """The input files in a folder, at any depth; or the file itself."""
        if path.is_file() and not self.is_in_use(path):
            yield path
        for folder, folders, files in os.walk(path, followlinks=True):
            left_out = self.left_out(folder, [*folders, *files])
            folders[:] = sorted(set(folders) - left_out)
            yield from (Path(folder, name) for name in sorted(set(files) - left_out))

    def left_out(self, folder: str, names: Iterable[str]) -> set[str]:
        """Those of a folder's entries that are no input, as `shutil.copytree` asks for them."""
        return {name for name in names if not self._is_input(Path(folder, name))}

    def is_in_use(self, path: Path) -> bool:
        """Whether a file is a run file that is being written, or its lock or log."""
        run_file = Path(_COMPANION.sub("", os.path.realpath(path)))
        if run_file == self._store or (self._store and _same_file(path, self._store)):
            return True
        looks_like_one = run_file.suffix == ".run" or os.path.exists(f"{run_file}-wal")
        return looks_like_one and os.path.exists(f"{run_file}.lock")

    def _is_input(self, path: Path) -> bool:
        if os.path.isdir(path):
            real = path.resolve()
            is_loop = path.is_symlink() and any(real == up.resolve() for up in path.parents)
            is_scratch = path.name.startswith("islands-") and _same_file(
                path.parent, Path(tempfile.gettempdir())
            )
            return not (real in self._kept or is_loop or is_scratch)
        return os.path.isfile(path) and not self.is_in_use(path) and not _is_run_file(path)


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False


def _is_run_file(path: Path) -> bool:
    """By its content too, since simulators have input files named *.run as well."""
    if path.suffix != ".run" or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(_ITS_OFFSET + len(_APPLICATION_ID))[_ITS_OFFSET:] == _APPLICATION_ID
