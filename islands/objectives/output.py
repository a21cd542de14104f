"""Reading a program's answer from output of any size."""

import codecs
import contextlib
import json
import re
from typing import Any

from islands.formats.text import STRAY_BYTES, detect_encoding
from islands.model.errors import brief
from islands.objectives.faults import OUTPUT_KEPT, EvaluationError

MAX_LINE = 2**20  # characters kept of one line, and the reach of a pattern over several

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ed]([-+]?\d+)|(?<=\d)([-+]\d{3}))?", re.I)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d+(?:[ed][-+]?\d+)?", re.I)
_REST_OF_NUMBER = re.compile(r",\d{3}(?!\d)|,\d++(?![.,]\d)|(?:\.\d+)?(?:[ed][-+]?\d+)?", re.I)
_BLANKS = "\x1a\0 \t\n\f\v\N{NO-BREAK SPACE}"
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class OutputReader:
    """Takes output in pieces. It keeps the end, and the pattern's last match for each output."""

    def __init__(self, pattern: str | None = None) -> None:
        self._pattern = None if pattern is None else re.compile(pattern, re.MULTILINE)
        self._decoder: codecs.IncrementalDecoder | None = None
        self._start = b""
        self._text = ""
        self._last_line = ""
        self._found: dict[str, str] = {}

    @property
    def tail(self) -> str:
        return self._text[-OUTPUT_KEPT:].strip()

    def feed(self, data: bytes) -> None:
        """Take the next piece; an empty one marks the end."""
        final = not data
        if self._decoder is None:
            data = self._start = self._start + data
            if len(data) < 4 and not final:
                return
            self._decoder = codecs.getincrementaldecoder(detect_encoding(data))(STRAY_BYTES)
        self._text += self._decoder.decode(data, final).replace("\r\n", "\n").replace("\r", "\n")
        if len(self._text) > 4 * MAX_LINE:
            self._scan(self._text[: self._text.rfind("\n") + 1])
            kept = self._text[-MAX_LINE:]
            self._text = kept[kept.find("\n") + 1 :] or kept

    def _scan(self, text: str) -> None:
        text = _COLOUR_CODE.sub("", text) if "\x1b" in text else text
        self._last_line = text.rstrip(_BLANKS).rpartition("\n")[2].strip() or self._last_line
        for match in self._pattern.finditer(text) if self._pattern else ():
            for name, group in (match.re.groupindex or {"": 1}).items():
                if match[group] is not None:
                    self._found[name] = _whole_number(match, group)

    def answer(self, *, whole_json: bool = False) -> Any:
        """With `whole_json`, the text may also be one JSON value over several lines."""
        self.feed(b"")
        self._scan(self._text)
        if self._pattern is None:
            if whole_json and self._text.lstrip().startswith(("{", "[")):
                with contextlib.suppress(ValueError, RecursionError):
                    return json.loads(self._text)
            return _parse_line(self._last_line)
        for name in self._pattern.groupindex or [""]:
            if name not in self._found:
                wanted = f" for {name!r}" if name else ""
                raise EvaluationError(f"the pattern found nothing{wanted} in the output")
        values = {name: parse_number(text) for name, text in self._found.items()}
        return values.get("", values)


def _whole_number(match: re.Match[str], group: int) -> str:
    """A pattern that ends inside a number, as `([\\d.]+)` does in 1.5e-3, must not misread it."""
    if match.end(group) < match.end() or not match[group][-1:].isdigit():
        return match[group]
    rest = _REST_OF_NUMBER.match(match.string, match.end())
    is_next_cell = rest is not None and rest[0].startswith(",") and "." in match[group]
    return match[group] + ("" if rest is None or is_next_cell else rest[0])


def _parse_line(line: str) -> Any:
    if not line:
        raise EvaluationError("the output is empty; expected a number or a JSON object")
    if line[0] in "{[":
        try:
            return json.loads(line)
        except (ValueError, RecursionError) as error:
            raise EvaluationError(f"the last line, {brief(line)}, is no JSON ({error})") from None
    return parse_number(line)


def parse_number(text: str) -> float:
    """Also Fortran's 1.5D+03, and its 1.5+103 where a long exponent displaces the letter."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if match := _NUMBER.fullmatch(text):
        return float(f"{match[1]}e{match[2] or match[3] or 0}")
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
        return float("-" * text.startswith("-") + text.lstrip("+-"))
    if _DECIMAL_COMMA.fullmatch(text):
        raise EvaluationError(
            f"got {brief(text)}, which has a decimal comma or a thousands separator; expected a "
            "decimal point (LC_ALL = 'C' in the objective's env often gives one)"
        )
    raise EvaluationError(f"got {brief(text)}; expected a number or a JSON object of named outputs")
