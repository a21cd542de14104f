"""Reading a program's answer from output of any size."""

import codecs
import itertools
import json
import re
from typing import Any, Literal

from islands.formats.code_pages import UNREADABLE, mark_unreadable, read_stray_bytes
from islands.formats.text import detect_encoding
from islands.model.errors import brief
from islands.objectives.answers import RESIDUALS
from islands.objectives.faults import OUTPUT_KEPT, EvaluationError
from islands.objectives.printed_numbers import captured_text, later_value, parse_number, to_number

MAX_LINE = 2**20  # characters kept of one line, and the reach of a pattern over several

Wanted = Literal["number", "objectives", "residuals"]

_BLANKS = "\x1a\0 \t\n\f\v\N{NO-BREAK SPACE}"
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_LABELLED = re.compile(r"(?<!\w)([^\W\d]\w*(?: \w+){0,3}) *([=:]) *[-+]?\.?\d")


class OutputReader:
    """Takes output in pieces. It keeps the end, and the pattern's last match for each output."""

    def __init__(
        self, pattern: str | None = None, encoding: str | None = None, wanted: Wanted = "number"
    ) -> None:
        self._pattern = None if pattern is None else re.compile(pattern, re.MULTILINE)
        self._encoding, self._wanted = encoding, wanted
        self._decoder: codecs.IncrementalDecoder | None = None
        self._start = b""
        self._text = ""
        self._scanned = 0
        """How much of the text has been searched before; 0 until some has been dropped."""
        self._last_line = ""
        self._matches: dict[str, tuple[re.Match[str], int]] = {}
        self._residuals: list[str | EvaluationError] = []

    @property
    def tail(self) -> str:
        return _legible(self._text[-OUTPUT_KEPT:]).strip()

    @property
    def is_garbled(self) -> bool:
        return UNREADABLE in _legible(self._text)

    def feed(self, data: bytes) -> None:
        """Take the next piece; an empty one marks the end."""
        final = not data
        if self._decoder is None:
            data = self._start = self._start + data
            if len(data) < 4 and not final:
                return
            self._decoder = _decoder(data, self._encoding)
        self._text += self._decoder.decode(data, final).replace("\r\n", "\n").replace("\r", "\n")
        if len(self._text) > 4 * MAX_LINE:
            self._scan(_legible(self._text[: self._text.rfind("\n") + 1]))
            kept = self._text[-MAX_LINE:]
            self._text = kept[kept.find("\n") + 1 :] or kept
            self._scanned = len(_legible(self._text[: self._text.rfind("\n") + 1]))

    def answer(self, *, from_file: bool = False) -> Any:
        self.feed(b"")
        self._scan(text := _legible(self._text))
        if self._pattern is not None:
            return self._matched(self._pattern)
        if not (line := self._last_line):
            raise EvaluationError("the output is empty; expected a number or a JSON object")
        if line[0] in "{[" or line[-1] in "}]":
            return _unquoted(_parse_json(line, text.strip(_BLANKS)))
        if self._wanted == "residuals" and _row(line):
            return self._listed_residuals(text, from_file)
        if self._wanted == "objectives" and len(row := _row(line)) > 1:
            return row
        if (number := to_number(line.strip('"'))) is not None:
            return number
        return parse_number(line, _suggest_pattern(text[-OUTPUT_KEPT:]))

    def _scan(self, text: str) -> None:
        self._last_line = text.rstrip(_BLANKS).rpartition("\n")[2].strip() or self._last_line
        for match in self._pattern.finditer(text) if self._pattern else ():
            for name, group in (match.re.groupindex or {"": 1}).items():
                if match[group] is None:
                    continue
                self._matches[name] = match, group
                if self._collects(name) and match.end() > self._scanned:
                    try:
                        self._residuals.append(captured_text(match, group))
                    except EvaluationError as error:  # the program is still running
                        self._residuals.append(error)

    def _collects(self, name: str) -> bool:
        return self._wanted == "residuals" and name in ("", RESIDUALS)

    def _matched(self, pattern: re.Pattern[str]) -> Any:
        values: dict[str, Any] = {}
        for name in pattern.groupindex or [""]:
            if name not in self._matches:
                wanted = f" for {name!r}" if name else ""
                raise EvaluationError(f"the pattern found nothing{wanted} in the output")
            if self._collects(name):
                values[name] = [value for text in self._residuals for value in _numbers(text)]
                continue
            text = later_value(*self._matches[name]) or captured_text(*self._matches[name])
            is_word = name and text[:1].isalpha() and to_number(text) is None
            values[name] = text if is_word else parse_number(text)
        return values.get("", values)

    def _listed_residuals(self, text: str, from_file: bool) -> list[float]:
        """Those on the last line, or else one on each of the last lines."""
        lines = [line for line in text.rstrip(_BLANKS).split("\n") if line.strip()]
        rows = list(itertools.takewhile(bool, map(_row, reversed(lines))))
        if rows and len(rows[0]) > 1 and not (from_file and len(rows) > 1):
            return rows[0]
        if any(len(row) > 1 for row in rows) or (self._scanned and len(rows) == len(lines)):
            raise EvaluationError(
                "got a table, or megabytes of numbers; expected residuals on the last line, one "
                "on each line, or a pattern whose group finds each"
            )
        return [row[0] for row in reversed(rows)]


def _decoder(start: bytes, encoding: str | None) -> codecs.IncrementalDecoder:
    if (shown := detect_encoding(start)) != "utf-8-sig":
        return codecs.getincrementaldecoder(shown)("replace")
    if encoding is None or start.startswith(codecs.BOM_UTF8):
        return codecs.getincrementaldecoder(shown)("surrogateescape")
    return codecs.getincrementaldecoder(encoding)("replace")


def _legible(text: str) -> str:
    text = _COLOUR_CODE.sub("", text) if "\x1b" in text else text
    return mark_unreadable(read_stray_bytes(text))


def _row(line: str) -> list[float]:
    """A line of numbers; empty if it is none. A lone comma may be a decimal one."""
    commas_separate = all("." in cell for cell in line.split(","))
    cells = re.split(r"[\s;,]+" if commas_separate else r",?[\s;]+", line.strip().rstrip(",;"))
    numbers = [number for cell in cells if (number := to_number(cell)) is not None]
    return numbers if len(numbers) == len(cells) else []


def _numbers(text: str | EvaluationError) -> list[float]:
    if isinstance(text, EvaluationError):
        raise text
    number = to_number(text)
    return [number] if number is not None else _row(text) or [parse_number(text)]


def _parse_json(line: str, text: str) -> Any:
    """The last line; or else a value over several lines, which begins at the start of one."""
    start = max(text.rfind("\n{"), text.rfind("\n["), 0)
    problems = []
    for candidate in (line, text[start:], text):
        try:
            return json.loads(candidate)
        except (ValueError, RecursionError) as error:
            problems.append(error)
    advice = _suggest_pattern(text[-OUTPUT_KEPT:])
    if line.startswith("{'"):
        advice = ". In Python, print json.dumps(outputs)"
    raise EvaluationError(f"the last line, {brief(line)}, is no JSON ({problems[0]}){advice}")


def _unquoted(value: Any, depth: int = 0) -> Any:
    """With numbers in place of quoted ones. Leading zeros mark a label, such as "007"."""
    if isinstance(value, str) and not re.match(r"0\d", value):
        return value if (number := to_number(value)) is None else number
    if isinstance(value, list) and depth < 8:
        return [_unquoted(item, depth + 1) for item in value]
    if isinstance(value, dict) and depth < 8:
        return {name: _unquoted(item, depth + 1) for name, item in value.items()}
    return value


def _suggest_pattern(text: str) -> str:
    """A pattern for the last labelled number."""
    if not (found := _LABELLED.findall(text)):
        return ". To read a number within other text, set the objective's `pattern`" * bool(
            re.search(r"\d", text.rstrip().rpartition("\n")[2])
        )
    label, mark = found[-1]
    return rf". To read {label!r}, set the objective's pattern = '{label}\s*{mark}\s*([-+.\deE]+)'"
