"""Numbers as people write them."""

import contextlib
import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    {"", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan"}
    | {"null", "none", "pending", "tbd", "todo"}
)
"""What a cell holds when it has no value, in lower case."""

FAILED = re.compile(
    r"#(?!n/a)\S*[!?]|#{3,}|\*{3,}|err:\d+|[\w ]{0,20}?"
    r"(?:fail|err|crash|diverg|time[d -]*out|abort|invalid|kill|(?:no|not|non)[ -]?conv).*",
    re.IGNORECASE,
)
"""What a cell holds for a result that could not be had, with a spreadsheet's own errors."""

_TIME_UNITS = (
    ("µs", 1e-6, 1e-3),
    ("ms", 1e-3, 1),
    ("s", 1, 100),
    ("min", 60, 6e3),
    ("h", 3600, 3.6e5),
)
_TYPESET = str.maketrans("\N{MINUS SIGN}\N{FULLWIDTH HYPHEN-MINUS}\N{FULLWIDTH FULL STOP}", "--.")
_OTHER_MARK = {".": ",", ",": "."}
_GROUPERS = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?P<whole>[1-9]\d{{0,2}}(?:[{other}{_GROUPERS}]\d{{3}})+|\d*)"
        rf"(?:[{mark}](?P<fraction>\d*))?(?:[ed](?P<exponent>[-+]?\d+))?",
        re.IGNORECASE,
    )
    for mark, other in _OTHER_MARK.items()
}


def read_number(text: str, mark: str) -> float | None:
    """`text` as a number whose decimal mark is `mark`; None if it is no such number."""
    if mark == "." and "_" not in text:
        with contextlib.suppress(ValueError):
            return float(text)
    text = text.translate(_TYPESET)
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return -math.inf if text.startswith("-") else math.inf
    if not (match := _FORMS[mark].fullmatch(text)):
        return None
    whole = "-" * text.startswith("-") + re.sub(r"\D", "", match["whole"])
    return float(f"{whole}.{match['fraction'] or 0}e{match['exponent'] or 0}")


def is_number(text: str) -> bool:
    return any(read_number(text, mark) is not None for mark in _FORMS)


def shown_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that reads in one way only: 1,5 does, 1,500 does not."""
    for text in (text for text in texts if "." in text or "," in text):
        marks = [mark for mark in _FORMS if read_number(text, mark) is not None]
        if len(marks) == 1:
            return marks[0]
    return None


def format_duration(seconds: float) -> str:
    """To about two digits, in the unit that suits it."""
    for unit, length, limit in _TIME_UNITS:
        if seconds < limit:
            return f"{float(f'{seconds / length:.2g}'):g} {unit}"
    return f"{seconds / 86_400:,.0f} days"
