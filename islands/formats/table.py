"""Tables as people save them: in any encoding, with any delimiter, under a title."""

import contextlib
import csv
import functools
import io
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from islands.formats.numerals import MISSING, is_number, read_number, shown_mark
from islands.formats.text import read_text
from islands.model.arrays import Floats
from islands.model.errors import JobError, bad_value, brief, unknown_name

MAX_BYTES = 256 * 2**20

_DELIMITERS = "\t;|, "  # the first wins a tie, as commas also stand in numbers
_ROWS_SAMPLED = 100
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")

Row = tuple[int, list[str]]
"""A line's number in the file, and its cells."""


def as_text(text: str) -> str:
    """A cell that no spreadsheet takes for a formula. `read_table` gives the text back."""
    return f"'{text}" if _FORMULA.match(text) else text


def fold(name: str) -> str:
    """What is left of a name when letter case and spacing do not count."""
    plain = unicodedata.normalize("NFKC", name).casefold().strip()
    return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", plain)


@dataclass(frozen=True)
class Table:
    """A column is given by its name, in any letter case, or by its index."""

    source: str
    """The field and file, for messages."""
    header: list[str]
    """Empty if the table begins with its numbers."""
    rows: list[list[str]]
    """Trimmed, all as long, and none of them blank."""
    lines: list[int]
    delimiter: str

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
        for spelling in (str.strip, fold):
            indices: dict[str, list[int]] = {}
            spellings.append((spelling, indices))
            for index, name in enumerate(self.header):
                indices.setdefault(spelling(name), []).append(index)
        return spellings

    def index(self, column: str | int) -> int:
        found = column if isinstance(column, int) else self.find(column)
        if found is None:
            raise unknown_name(self.source, "column", column, self.header)
        return found

    def place(self, row: int, column: str | int) -> str:
        """A cell's place, in words."""
        index = self.index(column)
        name = brief(self.header[index]) if self.header else index + 1
        return f"{self.source}, line {self.lines[row]}, column {name}"

    def texts(self, column: str | int) -> list[str]:
        index = self.index(column)
        return [row[index] for row in self.rows]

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


def read_table(path: Path, field: str, names: Iterable[str] = ()) -> Table:
    """Read a CSV file. The `names` of columns that it may have help to find its header."""
    source, known = f"{field}: {path.name}", {fold(name) for name in names}
    text = read_text(path, field, MAX_BYTES).rstrip("\x1a")
    if "\0" in text:
        raise JobError(f"{source} is not text; expected a table saved as CSV")
    try:
        delimiter = _find_delimiter(text, known)
        rows = list(_split(text, delimiter))
    except csv.Error as error:
        raise JobError(f"{source}: {error}; expected CSV with every quote closed") from None
    rows = rows[_find_start(rows[:_ROWS_SAMPLED], known) :]
    first = rows[0][1] if rows else []
    header = first if _count_known(first, known) or not _all_numbers(first) else []
    # Joined files repeat their header.
    rows = [(line, cells) for line, cells in rows if cells != header]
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
    return Table(source, header, [cells for _, cells in rows], [n for n, _ in rows], delimiter)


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
            rows = [cells for _, cells in itertools.islice(_split(start, delimiter), _ROWS_SAMPLED)]
        except csv.Error:
            return -1, 0
        if not rows or (delimiter == " " and not _all_numbers(rows[-1])):
            return -1, 0
        width = _usual_width(rows)
        header = max(rows, key=lambda cells: _count_known(cells, known))
        if len(rows[0]) < width and all(_all_numbers(cells) for cells in rows[1:]):
            header = rows[0]  # one name over numbers, perhaps with decimal commas
        elif not _count_known(header, known):
            header = max(rows, key=len)
        even = sum(len(cells) == width for cells in rows) if min(width, len(header)) > 1 else 0
        return _count_known(header, known), even

    return max(_DELIMITERS, key=fit)


def _find_start(rows: Sequence[Row], known: set[str]) -> int:
    """How many rows stand above the table, as a title does."""
    counts = [_count_known(cells, known) for _, cells in rows]
    if not rows or any(counts):
        return int(np.argmax(counts or [0]))
    width = _usual_width([cells for _, cells in rows])
    full = [index for index, (_, cells) in enumerate(rows) if len(cells) >= width]
    with_numbers = [index for index in full if any(map(is_number, rows[index][1]))]
    if with_numbers and with_numbers[0] > full[0]:  # a title may be as wide as the table
        return full[full.index(with_numbers[0]) - 1]
    return full[0]


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    return Counter(len(cells) for cells in reversed(rows)).most_common(1)[0][0]


def _count_known(cells: Sequence[str], known: set[str]) -> int:
    return len(known.intersection(map(fold, cells))) if known else 0


def _all_numbers(cells: Sequence[str]) -> bool:
    return all(is_number(cell) for cell in cells if cell)
