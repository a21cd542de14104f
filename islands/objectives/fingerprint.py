"""Digests of all that an objective's values depend on, to notice an edit between two runs."""

import dis
import functools
import hashlib
import inspect
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from islands.model.callables import describe
from islands.model.job import Job
from islands.objectives import user_files
from islands.objectives.input_files import InputFiles
from islands.objectives.sources import Named, is_users, source_files

_LARGEST_HASHED = 2**28  # bytes, about a second's reading; beyond it, size and time stand in
_CLUTTER = re.compile(
    r"(^|/)(\.[^/]+/|__pycache__/|site-packages/|slurm-[^/]+\.out$|nohup\.out$)|(\.log|\.swp|~)$"
)


def fingerprint(job: Job) -> dict[str, str]:
    """A digest for each script, program, module, template, file and function that the job uses.

    The names survive moving the project's folder. Installed libraries are left out.
    """
    digests: dict[str, str] = {}
    for given in _callables(job):
        if functions := _users_functions(given):
            name = getattr(given, "__name__", functions[0].__name__)
            _add(digests, f"the function {name}", _describe_functions(functions))
    inputs = InputFiles(job)
    files = [*code_files(job), *_declared_files(job, inputs)]
    for name, path in {(name, path.resolve()): None for name, path in files}:
        if not inputs.is_in_use(path):
            _add(digests, name, _describe_file(path))
    return digests


def code_files(job: Job) -> list[Named]:
    """The user's own scripts and modules that the objective and the constraints run."""
    functions = [function for given in _callables(job) for function in _users_functions(given)]
    return source_files(job, filter(None, map(_module_file, functions)))


def _callables(job: Job) -> list[Any]:
    return [job.objective.function, *(constraint.function for constraint in job.constraints)]


def _add(digests: dict[str, str], name: str, description: str) -> None:
    """Two things of one name share a digest."""
    digests[name] = hashlib.sha256(f"{digests.get(name)}{description}".encode()).hexdigest()[:16]


def _declared_files(job: Job, inputs: InputFiles) -> Iterator[Named]:
    objective = job.objective
    for program in (objective.command or [])[:1]:
        is_beside_the_job = os.sep in program and not os.path.isabs(program)
        found = shutil.which(program, path=objective.env.get("PATH"))
        if found and not is_beside_the_job:
            yield os.path.basename(program), Path(found)
    for name in filter(None, [*objective.files, *objective.templates.values(), objective.stdin]):
        top = Path(job.folder, name)
        for path in inputs.under(top):
            if not _CLUTTER.search(below := str(path.relative_to(top))):
                portable = top.name if os.path.isabs(name) else name
                yield os.path.normpath(os.path.join(portable, below)), path


def _describe_file(path: Path) -> str:
    try:
        if (status := path.stat()).st_size > _LARGEST_HASHED:
            return f"{status.st_size} {int(status.st_mtime)}"
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _users_functions(start: Any) -> list[FunctionType]:
    """The user's functions that a callable reaches through wrappers, classes and variables."""
    functions: list[FunctionType] = []
    seen: dict[int, Any] = {}
    waiting = [start]
    while waiting:
        if id(item := waiting.pop(0)) in seen or not callable(item):
            continue
        seen[id(item)] = item
        if isinstance(item, functools.partial):
            waiting += [item.func, *item.args, *item.keywords.values()]
        elif inspect.ismethod(item):
            waiting += [item.__func__, type(item.__self__)]
        elif isinstance(item, FunctionType):
            if _is_users_function(item):
                functions.append(item)
                waiting += _variables(item).values()
        elif isinstance(item, type):
            waiting += [*vars(item).values(), *item.__bases__]
        else:
            waiting += [type(item), *getattr(item, "__dict__", {}).values()]
        waiting.append(inspect.getattr_static(item, "__wrapped__", None))
    return functions


def _is_users_function(function: FunctionType) -> bool:
    """A function from a notebook or a prompt has no file."""
    if file := function.__globals__.get("__file__"):
        return is_users(Path(file).absolute())
    return function.__module__ == "__main__" or function.__module__ not in sys.modules


def _module_file(function: FunctionType) -> Named | None:
    if not (file := function.__globals__.get("__file__")):
        return None
    package = (function.__globals__.get("__package__") or "").removeprefix(user_files.__name__)
    return os.path.join(*package.split("."), os.path.basename(file)), Path(file)


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _variables(function: FunctionType) -> dict[str, Any]:
    """The globals, enclosed variables and defaults that a function may read."""
    names = (name for code in _code_objects(function.__code__) for name in code.co_names)
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    defaults = {str(place): value for place, value in enumerate(function.__defaults__ or ())}
    return found | defaults | (function.__kwdefaults__ or {})


def _describe_functions(functions: list[FunctionType]) -> str:
    """Their code as it is in memory, and the constants that they read."""
    codes = [code for function in functions for code in _code_objects(function.__code__)]
    steps = [step for code in codes for step in dis.get_instructions(code)]
    counters = {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}
    parts: list[Any] = [
        (step.opname, sorted(map(repr, value)) if isinstance(value, frozenset) else value)
        for step in steps
        if not isinstance(value := step.argval, CodeType) and not _is_whole_path(value)
    ]
    for function in functions:
        variables = _variables(function).items()
        parts += [describe(v) for name, v in variables if name not in counters and _is_constant(v)]
    return ascii(parts)


def _is_constant(value: Any) -> bool:
    """Lists, dicts and objects are not, as an objective may log its calls in them."""
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    if isinstance(value, np.ndarray):
        return value.nbytes <= _LARGEST_HASHED
    return isinstance(value, int | float | str | np.number) and not _is_whole_path(value)


def _is_whole_path(value: Any) -> bool:
    return isinstance(value, str) and value.startswith(os.sep)
