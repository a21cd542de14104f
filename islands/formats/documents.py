"""The rules for a file of settings in any format: how large it may be, and each key once."""

from collections.abc import Iterable
from typing import Any, NamedTuple

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_VALUES = 500_000
MAX_CHARACTERS = 4 * MAX_BYTES  # only YAML's aliases can reach it


class Size(NamedTuple):
    values: int = 0
    characters: int = 0

    def plus(self, more: "Size") -> "Size":
        total = Size(self.values + more.values, self.characters + more.characters)
        if total.values > MAX_VALUES:
            raise ValueError(f"too many values; expected at most {MAX_VALUES:,}, with aliases")
        if total.characters > MAX_CHARACTERS:
            raise ValueError(
                f"its aliases make too much text; expected at most {MAX_CHARACTERS:,} characters"
            )
        return total


def check_size(node: Any, depth: int = 0, size: Size = Size()) -> Size:  # noqa: B008 (immutable)
    """Raises a RecursionError for what is too deep, and a ValueError for what is too large."""
    if isinstance(node, dict | list):
        if depth >= MAX_DEPTH:
            raise RecursionError
        size = size.plus(Size(len(node)))
        for child in node.values() if isinstance(node, dict) else node:
            size = check_size(child, depth + 1, size)
    return size


def without_repeats(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    table: dict[Any, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice; expected it once")
        table[key] = value
    return table
