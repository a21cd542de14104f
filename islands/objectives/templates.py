"""Putting a point's values into a command line or an input file."""

import difflib
import re
from collections.abc import Iterator, Mapping
from typing import Any

from islands.model.errors import JobError, unknown_name

_IDENTIFIER = re.compile(r"(?<![${])\{([^\W\d]\w*)(?::[\w.+-]*)?\}(?!\})")


class Placeholders:
    """`{name}` or `{name:10.4f}` stands for a value, and `{{name}}` for the text `{name}`.

    Other braces stay as they are, since many input formats have their own. Values are put in
    once and never read again, so a value that holds braces stays text.
    """

    def __init__(self, examples: Mapping[str, Any]) -> None:
        self._examples = examples
        names = "|".join(re.escape(name) for name in sorted(examples, key=len, reverse=True))
        self._pattern = re.compile(
            rf"\{{(?P<literal>\{{(?:{names}|\w+)\}})\}}|\{{(?P<name>{names})(?::(?P<format>[^{{}}\n]*))?\}}"
        )

    def fill(self, text: str, values: Mapping[str, Any]) -> str:
        def substitute(match: re.Match[str]) -> str:
            return match["literal"] or format(values[match["name"]], match["format"] or "")

        return self._pattern.sub(substitute, text)

    def check(self, text: str, field: str, *, foreign_braces: bool = False) -> None:
        """Refuse a bad format or an unknown name; with `foreign_braces`, only a likely typo."""
        for match in self._pattern.finditer(text):
            try:
                self.fill(match[0], self._examples)
            except (ValueError, TypeError) as error:
                raise JobError(f"{field}: got {match[0]}; expected a format ({error})") from None
        unused = [name for name in self._examples if name not in self.used(text)]
        for name in self._unknown(text):
            if not foreign_braces or difflib.get_close_matches(name.lower(), unused, cutoff=0.8):
                unknown = unknown_name(field, "variable", name, self._examples)
                raise JobError(f"{unknown}; write {{{{{name}}}}} for the text {{{name}}}")

    def used(self, text: str) -> set[str]:
        return {match["name"] for match in self._pattern.finditer(text) if match["name"]}

    def _unknown(self, text: str) -> Iterator[str]:
        return (match[1] for match in _IDENTIFIER.finditer(text) if match[1] not in self._examples)
