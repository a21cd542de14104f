"""Reading labelled values by their labels, whichever library holds them."""

import dataclasses
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
from pydantic import BaseModel


def by_label(value: Any) -> Mapping[Any, Any] | None:
    """The parts of a mapping, record, series or table by name; None if they have no names."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, np.ndarray | np.generic):
        record: Any = np.asarray(value)
        fields = record.dtype.names
        return None if fields is None else {name: record[name] for name in fields}
    if isinstance(value, SimpleNamespace):
        return vars(value)
    if (fields := _field_names(value)) is not None:
        return {name: getattr(value, name) for name in fields}
    # A data frame has columns, and a series keys. Those that pandas numbers itself are no names.
    keys = getattr(value, "keys", None)
    labels = list(getattr(value, "columns", keys() if callable(keys) else ()))
    is_named = any(isinstance(label, str) for label in labels) and len(set(labels)) == len(labels)
    return {label: value[label] for label in labels} if is_named else None


def _field_names(record: Any) -> tuple[str, ...] | None:
    kind = type(record)
    if dataclasses.is_dataclass(kind):
        return tuple(field.name for field in dataclasses.fields(record))
    if isinstance(record, BaseModel):
        return tuple(name for name, _ in record)
    if hasattr(kind, "__attrs_attrs__"):
        return tuple(field.name for field in kind.__attrs_attrs__)
    return getattr(kind, "_fields", None) if isinstance(record, tuple) else None
