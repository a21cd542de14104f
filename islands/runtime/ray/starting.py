"""What every way of connecting to Ray shares: a quiet `ray.init` that keeps its reasons."""

import contextlib
import logging
import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import ray

# A failed check in Ray's compiled part ends the process at once, so another one must report it.
_SHOW_LOG_ON_DEATH = """
read -r _ && exit
echo "islands: Ray ended this process as it started. The end of $0:" >&2
tail -n 40 "$0" >&2
"""
_FATAL = re.compile(r"^\[[^\]\n]* [CF] \d+ \d+\] (?:\(\w+\) )?\S+ +(.+)", re.MULTILINE)


def init(address: str, log: Path, **options: Any) -> None:
    """`ray.init`, with its notes sent to `log`."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        with stderr_to(log):
            ray.init(address, log_to_driver=False, logging_level=logging.CRITICAL, **options)
    finally:
        # Ray puts in a handler that exits at once.
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextlib.contextmanager
def stderr_to(log: Path) -> Iterator[None]:
    """Ray's compiled part writes start-up notes past every logging setting."""
    sys.stderr.flush()
    command = ["/bin/sh", "-c", _SHOW_LOG_ON_DEATH, str(log)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as watcher:
        saved = os.dup(2)
        try:
            with log.open("ab") as file:
                os.dup2(file.fileno(), 2)
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            watcher.communicate(b"\n")


def fatal_message(*logs: Path) -> str | None:
    """The first failed check that Ray's compiled part has logged in these files."""
    for log in logs:
        if found := _FATAL.search(log.read_text(errors="replace")):
            return found[1].strip()
    return None


@contextlib.contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
