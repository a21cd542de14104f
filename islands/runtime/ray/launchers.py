"""Running under Ray's own launcher, `ray symmetric-run`."""

import contextlib
import os
from pathlib import Path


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
