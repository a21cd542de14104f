"""Importing a Python file by its path, under a name that other processes can import too.

The name holds the path, since two jobs may each have a model.py and the workers of a process pool
import a function's module by name. It also holds a digest, since a user may edit the file.
"""

import hashlib
import importlib
import os
import sys
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

__path__: list[str] = []  # makes this a package, whose modules are the users' files


def import_file(path: Path) -> ModuleType:
    digest = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    stem = path.stem.replace(".", "_")
    return importlib.import_module(f"{__name__}.{stem}_{digest}_{bytes(path).hex()}")


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        """Never from cached bytecode, which misses an edit within the same second."""
        return compile(Path(self.path).read_bytes(), self.path, "exec", dont_inherit=True)


class _Finder:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if not name.startswith(f"{__name__}."):
            return None
        path = os.fsdecode(bytes.fromhex(name.rpartition("_")[2]))
        return spec_from_file_location(name, path, loader=_Loader(name, path))


sys.meta_path.append(_Finder())
