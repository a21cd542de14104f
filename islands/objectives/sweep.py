"""Kills an evaluation's descendants. Also a script, so it imports the standard library alone."""

import contextlib
import glob
import os
import shutil
import signal
import sys
import time

WATCHDOG = "ISLANDS_IS_WATCHDOG"
_WATCHDOG_SECONDS = 10
_EXEC_TRIES = 200  # a millisecond apart
_PASSES = 20  # a process may fork while it is being found


def end_processes(marker: str, group: int | None) -> None:
    if group is not None:
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)
    killed = {os.getpid()}
    for _ in range(_PASSES):
        found = _marked(marker, watchdogs=False) - killed
        if not found:
            return
        for pid in found:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        killed |= found


def wait_for_watchdogs(marker: str) -> None:
    """Let the watchdogs of processes that have just died finish their work."""
    deadline = time.monotonic() + _WATCHDOG_SECONDS
    while _marked(marker, watchdogs=True) and time.monotonic() < deadline:
        time.sleep(0.02)


def _marked(marker: str, *, watchdogs: bool) -> set[int]:
    found = set()
    for name in os.listdir("/proc") if os.path.isdir("/proc") else ():
        if name.isdigit():
            with contextlib.suppress(OSError):
                variables = _environment(name)
                if (
                    f"{marker}=".encode() in variables
                    and (WATCHDOG.encode() in variables) == watchdogs
                ):
                    found.add(int(name))
    return found


def _environment(pid: str) -> bytes:
    """It reads as empty for a moment while a process starts another program."""
    for _ in range(_EXEC_TRIES):
        with open(f"/proc/{pid}/environ", "rb") as file:
            if variables := file.read():
                return variables
        with open(f"/proc/{pid}/stat", "rb") as file:
            fields = file.read().rpartition(b")")[2].split()
        if len(fields) < 49 or fields[20] == b"0":  # no memory: it has ended, or is the kernel's
            break
        code_end, environment_start, environment_end = fields[24], fields[47], fields[48]
        if code_end != b"0" and environment_start == environment_end:  # loaded, and has none
            break
        time.sleep(0.001)
    return b""


if __name__ == "__main__":
    end_processes(sys.argv[1], int(sys.argv[3]) if len(sys.argv) > 3 else None)
    for folder in glob.glob(glob.escape(sys.argv[2]) + "*"):
        shutil.rmtree(folder, ignore_errors=True)
