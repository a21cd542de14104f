"""Telling a table's data from the rows around it: titles, units, totals and notes."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence

from islands.formats.numerals import FAILED, MISSING, is_number, read_number

Row = tuple[int, list[str]]
"""A line's number in the file, and its cells."""

ROWS_SAMPLED = 100
COMMON_UNITS = "mm|cm|m|km|um|nm|kg|s|ms|sec|degc|deg|rad|pa|kpa|mpa|bar|kn|kw|mw|hz|pu|usd|eur"

_LONGEST_UNIT = 16
_UNIT = re.compile(rf"[(\[].*|\W*|\S{{1,5}}/\S{{1,5}}|°.|{COMMON_UNITS}", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|somme|totale|totaal|итого|всего|合计|总计|合計"
    r"|mean|average|avg|median|min(?:imum)?|max(?:imum)?|std(?:[ .]*dev)?|count|\u03c3)\W*",
    re.IGNORECASE,
)
_NOTE = re.compile(r"[#*]|```|\S+\s+\S+\s+\S|\w+:|\(\d+ rows?")


def find_start(rows: Sequence[Row], known_counts: Sequence[int]) -> int:
    """How many rows stand above the table, given how many known names each row holds."""
    if not rows or any(known_counts):
        return known_counts.index(max(known_counts)) if rows else 0
    width = usual_width([cells for _, cells in rows])
    full = [index for index, (_, cells) in enumerate(rows) if len(cells) >= width]
    # A title may be as wide as the table and hold a year, but is not mostly numbers.
    data = [index for index in full if 2 * sum(map(is_number, rows[index][1])) >= width - 1]
    data = [index for index in data if any(map(is_number, rows[index][1]))]
    if not data or data[0] == full[0]:
        return full[0]
    above = full[: full.index(data[0])]
    is_units = len(above) > 1 and all(map(_UNIT.fullmatch, rows[above[-1]][1]))
    return above[-1 - is_units]


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """That of the rows with numbers, as titles and notes may outnumber those of a short table."""
    rows = [cells for cells in rows if any(map(is_number, cells))] or rows
    return Counter(len(cells) for cells in reversed(rows)).most_common(1)[0][0]


def split_data(rows: list[Row], *, has_header: bool) -> tuple[list[str], list[Row]]:
    """The units under the header, if any, and the rows between them and the totals and notes."""
    numeric = _numeric_columns([cells for _, cells in rows[:ROWS_SAMPLED]])
    start = int(has_header and len(rows) > 1 and _is_units(rows[0][1], numeric))
    end = len(rows)
    last = [cells for _, cells in rows[start + 1 :][-ROWS_SAMPLED:]]
    for cells in reversed(last):
        if not (_is_note(cells, rows[start][1]) or _is_summary(cells, rows[start : end - 1])):
            break
        end -= 1
    return rows[0][1] if start else [], rows[start:end]


def _numeric_columns(rows: Sequence[Sequence[str]]) -> set[int]:
    """Those in which most of the cells after the first are numbers, where not blank."""
    columns = itertools.zip_longest(*rows[1:], fillvalue="")
    filled = ([cell for cell in column if cell] for column in columns)
    return {
        index
        for index, cells in enumerate(filled)
        if cells and 2 * sum(map(is_number, cells)) >= len(cells)
    }


def _is_units(cells: Sequence[str], numeric: set[int]) -> bool:
    """Words where the numbers should be. A mistyped number is none, and is refused later."""
    under = [cell for index, cell in enumerate(cells) if index in numeric]
    if any(re.match(r"[-+]?[.,]?\d(?!/\D)", c) or len(c) > _LONGEST_UNIT for c in under):
        return False
    is_value = (is_number(cell) or FAILED.fullmatch(cell) for cell in under)
    is_blank = all(cell.lower() in MISSING - {"-"} for cell in under)
    return not any(is_value) and not is_blank


def _is_note(cells: Sequence[str], first: Sequence[str]) -> bool:
    """A sentence where a row of several cells should be."""
    is_text = is_number(first[0]) or not any(map(is_number, cells))
    return bool(_NOTE.match(cells[0])) and is_text and len(cells) < len(first)


def _is_summary(cells: Sequence[str], above: Sequence[Row]) -> bool:
    """A word such as "Total" may also be a choice or a name, so the row must look the part."""
    place = next((index for index, cell in enumerate(cells) if cell and not is_number(cell)), 0)
    if not _SUMMARY.fullmatch(cells[place]):
        return False
    data = [row for _, row in above if not _SUMMARY.fullmatch("".join(row[place : place + 1]))]
    data = data or [[]]
    if all(len(row) > place and is_number(row[place]) for row in data):
        return True
    if any(row[place : place + 1] == [cells[place]] for _, row in above):
        return False
    columns = list(itertools.zip_longest(cells, *data, fillvalue=""))
    is_total = cells[place].lower().startswith(("total", "grand", "sub"))
    return any(
        _adds_up(cell, column) or (is_total and not cell and all(column))
        for cell, *column in columns
    )


def _adds_up(text: str, column: Sequence[str]) -> bool:
    """Whether a cell holds its column's sum or mean, as far as rounding shows."""
    for mark in ".,":
        numbers = [read_number(cell, mark) for cell in (text, *column)]
        finite = [number for number in numbers if number is not None and math.isfinite(number)]
        if len(finite) == len(numbers) > 2:
            shown, total = finite[0], sum(finite[1:])
            is_mean = len(set(finite)) > 1 and math.isclose(
                shown * len(column), total, rel_tol=1e-3
            )
            if total and (math.isclose(shown, total, rel_tol=1e-3) or is_mean):
                return True
    return False
