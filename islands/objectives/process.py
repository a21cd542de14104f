"""Running one program to its end or its timeout."""

import os
import selectors
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from islands.objectives.faults import EvaluationError
from islands.objectives.output import OutputReader
from islands.objectives.watchdog import Watchdog

_CHECK_EVERY = 0.05  # seconds; a background child can keep the pipes open after the program ends
_PIECE = 2**16


def run_process(
    arguments: Sequence[str],
    folder: Path,
    env: Mapping[str, str],
    stdin: bytes,
    readers: tuple[OutputReader, OutputReader],
    timeout: float | None,
    watchdog: Watchdog,
) -> int | None:
    """The exit status, or None after a timeout. No descendant is left running."""
    # A file, as a pipe would block on a program that never reads its input.
    with tempfile.TemporaryFile() as input_file:
        input_file.write(stdin)
        input_file.seek(0)
        try:
            process = subprocess.Popen(
                arguments,
                cwd=folder,
                env={**os.environ, **env, watchdog.marker: "1"},
                stdin=input_file,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            raise EvaluationError(f"cannot start {arguments[0]!r}: {error}") from None

    with process, selectors.DefaultSelector() as pipes:
        try:
            watchdog.watch(process.pid)
            for pipe, reader in zip((process.stdout, process.stderr), readers, strict=True):
                assert pipe is not None
                pipes.register(pipe, selectors.EVENT_READ, reader)
            status = _wait(process, pipes, time.monotonic() + (timeout or float("inf")))
        finally:
            watchdog.end_descendants()
        last_call = time.monotonic() + 1
        while pipes.get_map() and time.monotonic() < last_call:
            _read(pipes)
        return status


def _wait(
    process: "subprocess.Popen[bytes]", pipes: selectors.BaseSelector, deadline: float
) -> int | None:
    while process.poll() is None and time.monotonic() < deadline:
        if pipes.get_map():
            _read(pipes)
        else:
            try:
                process.wait(_CHECK_EVERY)
            except subprocess.TimeoutExpired:
                continue
    return process.returncode


def _read(pipes: selectors.BaseSelector) -> None:
    for key, _ in pipes.select(_CHECK_EVERY):
        data = os.read(key.fd, _PIECE)
        key.data.feed(data)
        if not data:
            pipes.unregister(key.fileobj)
