"""Finding Python functions, and calling them as they want to be called."""

import importlib
import inspect
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from islands.formats.paths import lasting_path
from islands.model.errors import JobError, bad_value, unknown_name
from islands.objectives.faults import failure_of
from islands.objectives.user_files import import_file


def find_function(function: Any, reference: str | None, folder: Path, field: str) -> Any:
    """The callable that the user passed, or the one that 'file.py:name' or 'module:name' names."""
    if reference is None:
        if not callable(function):
            raise bad_value(field, function, "a function")
        return function
    field += ".python"
    source, _, name = reference.strip().rpartition(":")
    if not source or not name:
        raise bad_value(field, reference, "'file.py:function' or 'module:function'")
    module = _load_module(source, folder, field)
    if not callable(function := getattr(module, name, None)):
        offered = [key for key, item in vars(module).items() if callable(item) and key[0] != "_"]
        raise unknown_name(field, "function", name, offered)
    return function


def _load_module(source: str, folder: Path, field: str) -> ModuleType:
    path = lasting_path(folder / source)
    is_file = source.endswith(".py")
    if is_file and not path.is_file():
        raise bad_value(field, source, f"a file that exists; there is no {path}")
    beside = str(path.parent if is_file else folder)
    if beside not in sys.path:
        sys.path.insert(0, beside)
        importlib.invalidate_caches()
    try:
        return import_file(path) if is_file else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise JobError(
            f"{field}: importing {source!r} failed: {failure_of(error).reason}"
        ) from None


def with_seed(function: Callable[..., Any], args: Sequence[Any] = ()) -> Callable[[Any, Any], Any]:
    """`function` as a function of x and a seed, which it gets only if it asks for one."""
    if takes_seed(function, args):
        return lambda x, seed: function(x, *args, seed=seed)
    return lambda x, _: function(x, *args)


def takes_seed(function: Callable[..., Any], args: Sequence[Any] = ()) -> bool:
    try:
        signature = inspect.signature(function)
        filled = signature.bind_partial(None, *args).arguments
    except (TypeError, ValueError):  # compiled functions may have no signature
        return False
    return "seed" in signature.parameters and "seed" not in filled
