"""How a run file recognises a Python function, which it never stores."""

import functools
import hashlib
from collections.abc import Mapping
from types import CodeType
from typing import Any

import numpy as np


def describe(value: Any) -> Any:
    """Plain data that stays the same from one process to the next."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, np.generic):
        return describe(value.item())
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return describe(value.tolist())
        return f"array {value.shape} {_digest(value.tobytes())}"
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, functools.partial):
        return f"{describe(value.func)} with {describe(value.args)} {describe(value.keywords)}"
    name = getattr(value, "__qualname__", type(value).__qualname__)
    if name.endswith("<lambda>"):
        # Lambdas share their name, so only their code tells them apart.
        code = value.__code__
        constants = [item for item in code.co_consts if not isinstance(item, CodeType | frozenset)]
        return f"<lambda> {_digest(code.co_code + repr((constants, code.co_names)).encode())}"
    return name


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
