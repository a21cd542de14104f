"""What a run file needs to know of the file system: who holds it, and where it lies."""

import contextlib
import errno
import fcntl
import logging
import os
import struct
import threading
from pathlib import Path

from islands.model.errors import RunFileError

logger = logging.getLogger("islands")

# WAL needs shared memory that only a local file system gives, so anything unknown goes without.
_LOCAL = {"ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "bcachefs", "tmpfs", "overlay"}

_held: dict[Path, int] = {}  # descriptors; a POSIX lock lets one process take it twice
_held_guard = threading.Lock()


def is_local(path: Path, mounts: Path = Path("/proc/mounts")) -> bool:
    try:
        entries = [line.split() for line in mounts.read_text(errors="replace").splitlines()]
    except OSError:
        return False
    kinds = {Path(entry[1].replace("\\040", " ")): entry[2] for entry in entries}
    nearest = next((folder for folder in path.resolve().parents if folder in kinds), None)
    return nearest is not None and kinds[nearest] in _LOCAL


def warn_if_in_rays_cache(path: Path) -> None:
    """`ray job submit --working-dir` runs its command in a copy that Ray later deletes."""
    path = path.resolve()
    if {"runtime_resources", "working_dir_files"} <= set(path.parts):
        logger.warning(
            "The run file %s is in Ray's cache of working folders, from which Ray may delete it "
            "once this job ends. Give a store with an absolute path on a lasting disk (--store).",
            path,
        )


class WriterLock:
    """Held on a file beside the run file, and released by the system if the process dies."""

    def __init__(self, path: Path) -> None:
        self._path = Path(f"{path.resolve()}.lock")
        with _held_guard:
            if self._path in _held or (descriptor := self._acquire()) is None:
                raise RunFileError(f"{path} is held by another run; wait for it, or stop it first")
            _held[self._path] = descriptor

    def _acquire(self) -> int | None:
        while True:
            descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            try:
                _lock(descriptor)
            except OSError as error:
                os.close(descriptor)
                if isinstance(error, BlockingIOError | PermissionError):
                    return None
                raise
            # The last holder may have removed this very file in the meantime.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(descriptor), self._path.stat()):
                    return descriptor
            os.close(descriptor)

    def release(self) -> None:
        with _held_guard:
            if (descriptor := _held.pop(self._path, None)) is not None:
                self._path.unlink(missing_ok=True)
                os.close(descriptor)


def _lock(descriptor: int) -> None:
    """A plain POSIX lock ends when any descriptor closes, as when an objective copies the folder.

    Linux's open file description lock does not, and excludes plain ones too.
    """
    if hasattr(fcntl, "F_OFD_SETLK"):
        whole_file = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, 0, 0, 0)
        try:
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, whole_file)
            return
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
    fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _close_in_child() -> None:
    """A forked child would share that lock, and hold it after its parent's death."""
    while _held:
        os.close(_held.popitem()[1])


os.register_at_fork(after_in_child=_close_in_child)
