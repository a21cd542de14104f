"""Running under Ray's own launchers, `ray symmetric-run` and `ray job submit`."""

import contextlib
import logging
import os
from pathlib import Path

logger = logging.getLogger("islands")


def under_symmetric_run() -> bool:
    """It starts a cluster and then its command, and tells that command nothing of it."""
    pid = os.getppid()
    with contextlib.suppress(OSError):
        while pid > 0:
            if b"symmetric-run" in Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0")[:4]:
                return True
            after_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
            pid = int(after_name.split()[1])
    return False


def warn_if_in_rays_cache(store: str | Path) -> None:
    """`ray job submit --working-dir` runs its command in a copy that Ray later deletes."""
    path = Path(store).resolve()
    if {"runtime_resources", "working_dir_files"} <= set(path.parts):
        logger.warning(
            "The run file %s is in Ray's cache of working folders, from which Ray may delete it "
            "once this job ends. Give a store with an absolute path on a lasting disk (--store).",
            path,
        )
