"""Finding the user's own scripts and modules that a job runs, without running any of them."""

import ast
import functools
import os
import re
import site
import sys
import sysconfig
import threading
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from islands.formats.paths import lasting_path
from islands.model.job import Job

Named = tuple[str, Path]
"""A file, and a name for it that does not depend on where the project lies."""

_SCRIPTS = {".py", ".sh", ".bash", ".js", ".mjs", ".jl", ".r", ".m", ".pl", ".rb", ".lua", ".tcl"}
_COMPILED = {".so", ".dylib", ".jar"}
# Not .txt or .log: a file that the objective appends to must not count as its input.
_DATA = {".json", ".toml", ".yaml", ".yml", ".ini", ".cfg", ".xml", ".csv", ".npy", ".npz", ".mat"}
_FILE_NAME = re.compile(r"(?P<quote>['\"]?)(?P<name>[\w.+/-]+)")
_PARSING = threading.Lock()  # Python 3.11's parser fails if two threads build trees at once
_LARGEST_SCRIPT = 2**20


def source_files(job: Job, roots: Iterable[Named] = ()) -> list[Named]:
    """The job's scripts and the `roots`, with all that they import or name, at any depth."""
    folder = lasting_path(Path(job.folder))
    search = [folder, *users_import_paths()]
    search += [folder / entry for entry in job.objective.env.get("PYTHONPATH", "").split(":")]
    found: dict[Path, str] = {}
    waiting = [*_entry_points(job, folder, search), *roots]
    while waiting:
        name, path = waiting.pop(0)
        if not os.path.isfile(path) or (real := lasting_path(path)) in found:
            continue
        if os.path.isabs(name):
            name = str(real.relative_to(folder)) if real.is_relative_to(folder) else real.name
        found[real] = os.path.normpath(name)
        text = _script_text(real)
        if real.suffix == ".py" or re.match(r"#!.*python", text):
            waiting += _imported(text, name, real, [real.parent, *search])
        waiting += _mentioned(text, [(os.path.dirname(name), real.parent), ("", folder)])
    return [(name, path) for path, name in found.items()]


def is_users(path: Path) -> bool:
    """Whether a module is the user's own, as opposed to an installed one."""
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not any(path.is_relative_to(folder) for folder in _installed())


def users_import_paths() -> list[Path]:
    return [path for entry in sys.path if is_users(path := Path(entry).absolute())]


@functools.cache
def _installed() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "scripts")]
    return [*map(Path, folders + site.getsitepackages()), Path(__file__).parents[1]]


def _entry_points(job: Job, folder: Path, search: list[Path]) -> Iterator[Named]:
    for reference in filter(None, [job.objective.python, *(c.python for c in job.constraints)]):
        source = reference.strip().rpartition(":")[0]
        yield from (
            [(source, folder / source)] if source.endswith(".py") else _module(source, search)
        )
    words = job.objective.command or []
    for before, word in zip(["", *words], words, strict=False):
        if before == "-m":
            yield from _module(f"{word}.__main__", search)
        elif before == "-c":
            yield from _imported(word, "", folder / "-c", search)
        if not os.path.isabs(word):
            yield word, folder / word
    texts = [*words[1:], *job.objective.env.values(), *job.objective.args]
    for text in (text for text in texts if isinstance(text, str | Path)):
        yield from _mentioned(f'"{text}"'.replace("=", '="'), [("", folder)])


def _script_text(path: Path) -> str:
    """Empty for anything but a script."""
    is_script = path.suffix.lower() in _SCRIPTS
    if not (is_script or os.access(path, os.X_OK)) or not os.access(path, os.R_OK):
        return ""
    if path.suffix == ".run" or os.path.exists(f"{path}.lock"):  # perhaps a run file in use
        return ""
    with path.open("rb") as file:
        data = file.read(_LARGEST_SCRIPT)
    return data.decode("utf-8-sig", "replace") if is_script or data.startswith(b"#!") else ""


def _imported(text: str, name: str, path: Path, search: list[Path]) -> Iterator[Named]:
    """Read from the syntax, so that an import inside a function counts too."""
    try:
        with _PARSING, warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
    except (SyntaxError, ValueError, RecursionError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _module(alias.name, search)
        elif isinstance(node, ast.ImportFrom):
            up = "../" * (node.level - 1)
            package = os.path.join(os.path.dirname(name), up) if node.level else ""
            for alias in node.names:  # each may be a module of its own
                dotted = ".".join(filter(None, (node.module, alias.name)))
                found = _module(dotted, [path.parent / up] if node.level else search)
                yield from ((os.path.join(package, below), file) for below, file in found)


def _module(dotted: str, search: list[Path]) -> list[Named]:
    """The files that importing a module runs: its packages', and its own."""
    parts = dotted.split(".")
    stems = ["/".join(parts[: count + 1]) for count in range(len(parts))]
    endings = (".py", "/__init__.py", ".so", str(sysconfig.get_config_var("EXT_SUFFIX")))
    names = [stem + ending for stem in stems for ending in endings]
    for root in search:
        if found := [(name, root / name) for name in names if os.path.isfile(f"{root}/{name}")]:
            return [(name, path) for name, path in found if is_users(path)]
    return []


def _mentioned(text: str, folders: list[Named]) -> Iterator[Named]:
    """The scripts and programs that a text names, and the data files that it names in quotes."""
    words = {(match["name"], bool(match["quote"])) for match in _FILE_NAME.finditer(text)}
    for word, quoted in sorted(word for word in words if set(word[0]) & set("./")):
        suffix = os.path.splitext(word)[1].lower()
        is_input = suffix in _SCRIPTS | _COMPILED or (quoted and suffix in _DATA)
        # In a shell script, "$HERE/solve" is most likely the program beside it.
        spellings = [word, word.lstrip("/"), word.partition("/")[2]]
        for name, path in ((os.path.join(n, s), f / s) for n, f in folders for s in spellings):
            is_program = not suffix and os.access(path, os.X_OK) and not word.startswith("/usr/")
            if (is_input or is_program) and os.path.isfile(path) and is_users(path):
                yield name, path
                break
