"""Keeping the scratch folders of a run's solutions, from whichever node evaluated them.

A worker sends a folder along with its outcome if the point is among the best that it has seen,
as any of the run's best points must be. The driver stores those that are among the best of all.
"""

import hashlib
import json
import logging
import math
import os
import shutil
import stat
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from islands.model.arrays import Floats
from islands.model.job import Job
from islands.model.outcomes import COORDINATOR, FolderContents, Outcomes, Scoring

logger = logging.getLogger("islands")

MAX_BYTES = 2**30
LABEL = "islands-evaluation.json"
_DEFAULT_SOLUTIONS = 10


class Leaderboard:
    """The points that may still end as solutions."""

    def __init__(self, job: Job) -> None:
        self._scoring = Scoring(job)
        self._places: float = 1 if job.kind == "front" else job.max_solutions or _DEFAULT_SOLUTIONS
        if job.noisy or job.kind == "all_optima":  # one value does not tell
            self._places = math.inf
        self._entries: dict[bytes, tuple[float, Floats]] = {}
        self._beaten_by: dict[bytes, int] = {}

    def enter(self, point: Floats, measures: Floats) -> bool:
        """Whether the point is on the board now."""
        if not np.isfinite(measures).all():
            return False
        if (key := point.tobytes()) in self._entries or self._places == math.inf:
            return True
        no_x = np.zeros((1, self._scoring.layout.x.stop))
        score = self._scoring.score(no_x, measures[None], COORDINATOR)
        new = float(score.violation[0]), score.values[0].copy()
        self._beaten_by[key] = sum(_beats(entry, new) for entry in self._entries.values())
        for other, entry in self._entries.items():
            self._beaten_by[other] += _beats(new, entry)
        self._entries[key] = new
        for loser in [each for each, count in self._beaten_by.items() if count >= self._places]:
            del self._entries[loser], self._beaten_by[loser]
        return key in self._entries

    def has_dropped(self, key: bytes) -> bool:
        return self._places < math.inf and key not in self._entries


def _beats(first: tuple[float, Floats], second: tuple[float, Floats]) -> bool:
    if first[0] != second[0]:
        return first[0] < second[0]
    return bool((first[1] <= second[1]).all() and (first[1] < second[1]).any())


def read_folder(folder: Path, label: dict[str, Any]) -> FolderContents:
    """With a file that says which evaluation it is, and names what was too large to send."""
    contents: FolderContents = {}
    room, left_out = MAX_BYTES, []
    for path in sorted(folder.rglob("*"), key=lambda path: path.lstat().st_size):
        name, status = str(path.relative_to(folder)), path.lstat()
        if path.is_symlink():
            contents[name] = os.fsencode(path.readlink()), status.st_mode
        elif path.is_file() and status.st_size <= room and os.access(path, os.R_OK):
            contents[name], room = (path.read_bytes(), status.st_mode), room - status.st_size
        elif path.is_file():
            left_out.append(name)
    text = json.dumps({**label, "left_out": left_out} if left_out else label, indent=2)
    return {**contents, LABEL: (text.encode(), stat.S_IFREG | 0o644)}


class BestFolders:
    """`RUN/0`, `RUN/1`, ... hold the solutions' folders, and `RUN/candidates` those in the race."""

    def __init__(self, job: Job) -> None:
        self._space, self._board = job.space(), Leaderboard(job)
        run = (
            Path(job.store).stem if job.store else f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
        )
        self._home = Path(job.folder, job.objective.keep_best or "", run)
        self._stored: dict[bytes, Path] = {}

    def add(self, points: Floats, outcomes: Outcomes) -> None:
        for row, contents in outcomes.folders.items():
            if self._board.enter(points[row], outcomes.measures[row]):
                folder = self._candidate(self._space.to_values(points[row]))
                self._stored[points[row].tobytes()] = folder
                try:
                    _write_folder(folder, contents)
                except OSError as error:
                    logger.warning("objective.keep_best: cannot write %s (%s)", folder, error)
        for key in list(filter(self._board.has_dropped, self._stored)):
            shutil.rmtree(self._stored.pop(key), ignore_errors=True)

    def settle(self, solutions: Iterable[Any], *, finished: bool) -> None:
        """Number the folders as the solutions are, given the `x` of each."""
        try:
            for label in self._home.glob(f"[0-9]*/{LABEL}"):  # from an earlier call
                self._return_to_race(label)
            for index, x in enumerate(solutions):
                folder = self._candidate(list(x.values()) if isinstance(x, dict) else x.tolist())
                if folder.is_dir():
                    folder.rename(self._home / str(index))
        except (OSError, ValueError, KeyError) as error:
            logger.warning("objective.keep_best: cannot sort %s (%s)", self._home, error)
            return
        if finished:
            shutil.rmtree(self._home / "candidates", ignore_errors=True)

    def _return_to_race(self, label: Path) -> None:
        folder = self._candidate(json.loads(label.read_text())["x"].values())
        if folder.exists():  # the point has been evaluated again
            shutil.rmtree(label.parent)
        else:
            folder.parent.mkdir(exist_ok=True)
            label.parent.rename(folder)

    def _candidate(self, values: Iterable[Any]) -> Path:
        # An array of floats gives 2.0 for the integer 2.
        whole = [int(v) if isinstance(v, float) and v.is_integer() else v for v in values]
        return self._home / "candidates" / hashlib.sha256(ascii(whole).encode()).hexdigest()[:16]


def _write_folder(folder: Path, contents: FolderContents) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for name, (data, mode) in contents.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if stat.S_ISLNK(mode):
            path.symlink_to(os.fsdecode(data))
        else:
            path.write_bytes(data)
            path.chmod(stat.S_IMODE(mode))
