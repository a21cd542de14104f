"""Writing the files that commands produce."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from islands.model.errors import JobError, bad_value
from islands.store.history import is_database


def check_output(path: Path) -> None:
    if is_database(path):
        raise bad_value("--output", str(path), "another name, as this is a run file or a database")
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise bad_value("--output", str(path), "a file's name, in a folder that exists")


@contextlib.contextmanager
def writing(path: Path, encoding: str = "utf-8") -> Iterator[TextIO]:
    """The file is replaced only once it is whole, and a run file never is."""
    check_output(path)
    # A device or a pipe cannot be replaced.
    direct = os.path.exists(path) and not path.is_file()
    target = path if direct else path.resolve()
    draft = target if direct else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with draft.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
            yield file
        if not direct:
            draft.replace(target)
    except OSError as error:
        raise JobError(f"--output: cannot write {str(path)!r} ({error.strerror})") from None
    finally:
        if not direct and os.path.exists(draft):
            draft.unlink()
