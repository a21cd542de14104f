"""Tables as people save them: in any encoding, with any delimiter, under a title."""

import contextlib
import csv
import dataclasses
import difflib
import functools
import io
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from islands.formats.code_pages import NOT_UNICODE, UNREADABLE
from islands.formats.layout import (
    COMMON_UNITS,
    ROWS_SAMPLED,
    Row,
    find_start,
    split_data,
    usual_width,
)
from islands.formats.numerals import FAILED, MISSING, is_number, read_number, shown_mark
from islands.formats.text import read_text
from islands.model.arrays import Floats
from islands.model.errors import JobError, bad_value, brief

MAX_BYTES = 256 * 2**20

_DELIMITERS = "\t;|, "  # the first wins a tie, as commas also stand in numbers
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")

_UNIT_IN_HEADER = re.compile(
    rf"(?<=\S)(?:(?:\s+|(?![(\[]\d+[)\]]))[(\[][^,;|\t]*[)\]]|(?:\s*/\s*|,\s)[^\s,;|]{{1,12}}|\sin\s[^\s,;|]+"
    rf"|[\s_](?:{COMMON_UNITS}|%|\$))$",
    re.IGNORECASE,
)
_LONGEST_HEADER = 200


def as_text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula. `read_table` gives the text back."""
    return f"'{text}" if _FORMULA.match(text) else text


def fold(name: str) -> str:
    """What is left of a name when letter case and spacing do not count."""
    plain = unicodedata.normalize("NFKC", name).casefold().strip()
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", plain)


def _without_unit(name: str) -> str:
    return _UNIT_IN_HEADER.sub("", name) if len(name) < _LONGEST_HEADER else name


@dataclass(frozen=True)
class Table:
    """A column is given by its name, in any letter case and without its unit, or by its index."""

    source: str
    """The field and file, for messages."""
    header: list[str]
    """Empty if the table begins with its numbers."""
    rows: list[list[str]]
    """Trimmed, all as long, and none of them blank."""
    lines: list[int]
    delimiter: str
    units: Sequence[str] = ()
    """The row of units under the header, if there is one."""
    known: Set[str] = frozenset()

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str) -> int | None:
        for spelling, indices in self._spellings:
            if len(found := indices.get(spelling(name), [])) > 1:
                raise JobError(f"{self.source}: the column {name!r} is there twice; expected one")
            if found:
                return found[0]
        return None

    @functools.cached_property
    def _spellings(self) -> list[tuple[Callable[[str], str], dict[str, list[int]]]]:
        """Exact names first, since `T` and `t` may be two columns."""
        spellings: list[tuple[Callable[[str], str], dict[str, list[int]]]] = []
        bare = [_without_unit(name) for name in self.header]
        ways: list[Callable[[str], str]] = [str.strip, fold]
        for header, spelling in itertools.product((self.header, bare), ways):
            indices: dict[str, list[int]] = {}
            spellings.append((spelling, indices))
            for index, name in enumerate(header):
                indices.setdefault(spelling(name), []).append(index)
        return spellings

    def index(self, column: str | int) -> int:
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            raise self._missing(str(column))
        return found

    def _missing(self, name: str) -> JobError:
        message = f"{self.source} has no column {name!r}"
        if not self.header:
            return JobError(f"{message}; expected a header with that name above the numbers")
        if near := self.misspelling(name):
            message += f" (is {brief(near)} a misspelling of it?)"
        elif UNREADABLE in "".join(self.header):
            message += f", but {NOT_UNICODE}: save it as UTF-8"
        return JobError(f"{message}; its columns are {', '.join(self.header)[:500]}")

    @property
    def other_columns(self) -> list[str]:
        """Those that `read_table` was not told of."""
        return [name for name in self.header if name and not _count_known([name], self.known)]

    def misspelling(self, name: str) -> str | None:
        """One of the other columns that may be meant as this one."""
        folded = {fold(_without_unit(each)): each for each in self.other_columns}
        close = difflib.get_close_matches(fold(name), folded, n=1)
        return folded[close[0]] if close else None

    def place(self, row: int, column: str | int) -> str:
        """A cell's place, in words."""
        index = self.index(column)
        name = brief(self.header[index]) if self.header else index + 1
        return f"{self.source}, line {self.lines[row]}, column {name}"

    def texts(self, column: str | int) -> list[str]:
        index = self.index(column)
        texts = [row[index] for row in self.rows]
        if UNREADABLE in "".join(texts):
            row = next(row for row, text in enumerate(texts) if UNREADABLE in text)
            raise JobError(f"{self.place(row, index)}: got {NOT_UNICODE}; expected UTF-8")
        return texts

    def unit(self, column: str | int) -> str:
        """As the header or a row of units gives it; empty if neither does."""
        index = self.index(column)
        name = self.header[index] if self.header else ""
        unit = "".join(self.units[index : index + 1]) or name.removeprefix(_without_unit(name))
        return unit.strip(" _/,()[]").removeprefix("in ")

    def results(self, column: str | int) -> Floats:
        """NaN for a blank cell, and infinity for one such as `failed` or `#DIV/0!`."""
        index = self.index(column)
        failures = {text for text in set(self.texts(index)) if FAILED.fullmatch(text)}
        rows = [
            [*row[:index], "inf", *row[index + 1 :]] if row[index] in failures else row
            for row in self.rows
        ]
        return dataclasses.replace(self, rows=rows).numbers(index, required=False)

    def numbers(self, column: str | int, *, required: bool = True) -> Floats:
        """Finite numbers; unless `required`, also infinities, and NaN for a blank cell."""
        texts, mark = self.texts(column), self.decimal_mark(column)
        if mark == "." and "_" not in "".join(texts):
            with contextlib.suppress(ValueError):  # a tidy column is read whole
                if np.isfinite(numbers := np.array(texts, dtype=float)).all():
                    return numbers
        numbers = np.full(len(texts), np.nan)
        for row, text in enumerate(texts):
            if not required and text.lower() in MISSING:
                continue
            number = read_number(text, mark or ".")
            if mark is None and number != read_number(text, ","):
                expected = "a number that reads in one way only: its mark may be decimal or group "
                raise bad_value(self.place(row, column), text, f"{expected}thousands")
            if number is None or (required and not math.isfinite(number)):
                expected = "a finite number" if required else "a number, or a blank"
                if number is None and is_number(text):
                    expected = f"{mark!r} as the decimal mark, as in the other numbers"
                raise bad_value(self.place(row, column), text, expected)
            numbers[row] = number
        return numbers

    def decimal_mark(self, column: str | int) -> str | None:
        """None if neither the numbers nor the delimiter tell."""
        texts = self.texts(column)
        if mark := shown_mark(texts) or self._mark_anywhere:
            return mark
        usual, unusual = (",", ".") if self.delimiter == ";" else (".", ",")
        return None if any(unusual in text for text in texts) else usual

    @functools.cached_property
    def _mark_anywhere(self) -> str | None:
        return shown_mark(itertools.chain.from_iterable(self.rows))


def read_table(
    path: Path, field: str, names: Iterable[str] = (), words: Iterable[str] = ()
) -> Table:
    """Read a CSV file, without any title, row of units, totals and notes.

    The `names` of columns that it may have help to find its header. They and any `words` that its
    cells may hold also tell its code page.
    """
    names = list(names)
    source, known = f"{field}: {path.name}", {fold(name) for name in names}
    text = read_text(path, field, MAX_BYTES, [*names, *words]).rstrip("\x1a")
    if "\0" in text:
        raise JobError(f"{source} is not text; expected a table saved as CSV")
    try:
        delimiter = _find_delimiter(text, known)
        rows = list(_split(text, delimiter))
    except csv.Error as error:
        raise JobError(f"{source}: {error}; expected CSV with every quote closed") from None
    sample = rows[:ROWS_SAMPLED]
    rows = rows[find_start(sample, [_count_known(cells, known) for _, cells in sample]) :]
    first = rows[0][1] if rows else []
    values = [cell for cell in first if cell.lower() not in MISSING and not FAILED.fullmatch(cell)]
    is_data = values and _all_numbers(values) and not _count_known(first, known)
    header = [] if is_data else first
    # Joined files repeat their header.
    rows = [(line, cells) for line, cells in rows if cells != header]
    units, rows = split_data(rows, has_header=bool(header))
    if not rows:
        raise JobError(f"{source} has no rows; expected a header, and values under it")
    width = len(header) or max(len(cells) for _, cells in rows)
    for line, cells in rows:
        if len(cells) > width:
            raise JobError(
                f"{source}, line {line}: got {len(cells)} cells under {width} names; expected no "
                f"more, with quotes around a cell that holds {delimiter!r}"
            )
        cells.extend([""] * (width - len(cells)))
    lines, data = [line for line, _ in rows], [cells for _, cells in rows]
    return Table(source, header, data, lines, delimiter, units, known)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that are not blank, without blank cells at their end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip().lstrip("\N{ZERO WIDTH NO-BREAK SPACE}") for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (reader.line_num == 1 and cells[0].lower().startswith("sep=")):
            yield (
                reader.line_num,
                [c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in cells],
            )


def _find_delimiter(text: str, known: set[str]) -> str:
    start = text[: 2**20]

    def fit(delimiter: str) -> tuple[int, int]:
        try:
            rows = [cells for _, cells in itertools.islice(_split(start, delimiter), ROWS_SAMPLED)]
        except csv.Error:
            return -1, 0
        if not rows or (delimiter == " " and not _all_numbers(rows[-1])):
            return -1, 0
        width = usual_width(rows)
        header = max(rows, key=lambda cells: _count_known(cells, known))
        if len(rows[0]) < width and all(is_number(delimiter.join(row)) for row in rows[1:]):
            header = rows[0]  # one name over numbers, perhaps with decimal commas
        elif not _count_known(header, known):
            header = max(rows, key=len)
        even = sum(len(cells) == width for cells in rows) if min(width, len(header)) > 1 else 0
        return _count_known(header, known), even

    return max(_DELIMITERS, key=fit)


def _count_known(cells: Sequence[str], known: Set[str]) -> int:
    if not known:
        return 0
    return len({fold(name) for cell in cells for name in (cell, _without_unit(cell))} & known)


def _all_numbers(cells: Sequence[str]) -> bool:
    return all(is_number(cell) for cell in cells if cell)
