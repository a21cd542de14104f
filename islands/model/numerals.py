"""Numbers as spreadsheets write them in different countries."""

import contextlib
import math
import re
from collections.abc import Iterable

MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none"})
"""What a cell holds when it has no value, in lower case."""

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
    text = text.replace("\N{MINUS SIGN}", "-")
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
    for text in texts:
        marks = [mark for mark in _FORMS if read_number(text, mark) is not None]
        if len(marks) == 1 and ("." in text or "," in text):
            return marks[0]
    return None
