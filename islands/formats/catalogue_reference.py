"""Recognising a job file whose objective is an entry of a service's catalogue."""

from collections.abc import Mapping
from typing import Any


def catalogue_objective(document: Mapping[Any, Any]) -> dict[str, Any] | None:
    """The file's objective, if that names an entry."""
    objective = any_case(document).get("objective")
    table = any_case(objective) if isinstance(objective, Mapping) else {}
    return table if "catalogue" in table else None


def any_case(table: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key).strip().lower(): value for key, value in table.items()}
