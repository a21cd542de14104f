"""Sending the user's functions to another process, where they behave as they did at home."""

import io
import os
import pickle
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

_replaced_mains: list[ModuleType] = []  # still running, so they must stay alive


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Sends a pool of threads as a new one like it, and notes what the main script defines."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.from_main: dict[str, Any] = {}

    def reducer_override(self, item: Any) -> Any:
        # Neither kind of pool shows its settings in public.
        if type(item) is ThreadPoolExecutor:
            settings = vars(item)
            start = settings.get("_initializer"), settings.get("_initargs", ())
            return ThreadPoolExecutor, (settings["_max_workers"], "", *start)
        if type(item) is ThreadPool:
            return ThreadPool, tuple(
                map(vars(item).get, ("_processes", "_initializer", "_initargs"))
            )
        in_main = isinstance(item, FunctionType | type) and item.__module__ == "__main__"
        if in_main and vars(sys.modules["__main__"]).get(name := item.__name__) is item:
            self.from_main[name] = item
        return super().reducer_override(item)


def dumps(value: object) -> bytes:
    pickler = _Pickler(file := io.BytesIO())
    pickler.dump(value)
    script = getattr(sys.modules["__main__"], "__file__", None)
    pickler.dump((dict(pickler.from_main), script and Path(script).absolute(), sys.argv))
    return file.getvalue()


def loads(data: bytes, local_copy: Callable[[Path], Path] = Path) -> Any:
    """`local_copy` gives the place on this node of a file of the sender's."""
    unpickler = pickle.Unpickler(io.BytesIO(data))
    value = unpickler.load()
    from_main, script, arguments = unpickler.load()
    if from_main:
        _stand_in_for_main(from_main, script and local_copy(script), arguments)
    return value


def _stand_in_for_main(names: dict[str, Any], script: Path | None, arguments: list[str]) -> None:
    """A process pool looks its functions up in `__main__`, or imports the script to get them."""
    main = ModuleType("__main__")
    vars(main).update(names)
    if script and os.path.isfile(script):
        main.__file__, sys.argv = str(script), arguments
    _replaced_mains.append(sys.modules["__main__"])
    sys.modules["__main__"] = sys.modules["__mp_main__"] = main
