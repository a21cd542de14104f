"""Numbers as programs print them, and as patterns find them."""

import re

from islands.model.errors import brief
from islands.objectives.faults import EvaluationError

_REACH = 200  # characters on either side of a match that may belong to its number or label
_SEPARATORS = "'_\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{THIN SPACE}"
_SEPARATORS += "\N{NARROW NO-BREAK SPACE}"
_PLAIN = str.maketrans("\N{MINUS SIGN}\N{EN DASH}⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "---+0123456789")
_MINUS = "-\N{MINUS SIGN}\N{EN DASH}"
_TIMES = "x*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}"

_NUMBER = re.compile(
    rf"(?P<sign>[{_MINUS}+]?)"
    rf"(?P<digits>(?:\d{{1,3}}(?:[{_SEPARATORS}]\d{{3}}(?!\d))+|\d++)(?:\.\d*+)?|\.\d++)"
    # An exponent; after a space, not if it may be a label, as in "e2=4", or another number.
    rf"(?:(?:[ed]|(?:[ed] | e| d(?=[-+]))(?![{_MINUS}+]?\d++(?:\.\d|[a-z]*+=)))"
    rf"(?P<exponent>(?:[{_MINUS}+] ?)?\d++)"
    # A power of ten.
    rf"| ?[{_TIMES}] ?10(?:(?:\^|\*\*)[({{]?|(?=[⁻⁺⁰¹²³⁴-⁹]))"
    rf"(?P<power>[{_MINUS}+⁻⁺]?[\d⁰¹²³⁴-⁹]++)[)}}]?"
    # Fortran drops the letter before an exponent of three digits.
    r"|(?P<bare>[-+]\d{3}(?![\d.])))?",
    re.IGNORECASE,
)
_SPACED_THOUSANDS = re.compile(r"(?<![\d.])(\d{1,3})((?: \d{3})+)(?!\d)")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d. ]*\d,\d++(?:\.\d*+)?(?:[ed][-+]?\d+)?", re.IGNORECASE)

# What may or may not belong to a number: after a whole one, after any, and before one.
_COMMA_AFTER = re.compile(r",\d{3}(?!\d)|,\d++(?![.,]\d)")
_THOUSANDS_AFTER = re.compile(r"(?: \d{3}(?!\d))+[.,]?\d*")
_DOUBT_AFTER = re.compile(r"(?:[kMGunpµμ]|[Mm]eg)\b|:\d\d|-(?!\S)| [Ee] [-+]?\d\d?\b(?!\.)")
_DOUBT_BEFORE = re.compile(  # the null marks where the group begins
    rf"[=:]\s*(?P<lead>(?P<sign>[{_MINUS}] )|-?\d+,"
    rf"|-?\d{{1,3}}[ ,](?:\d{{3}}[ ,])*(?=\0\d{{3}}\b))\0\d"
)
# The first part of a number, in which a greedy wildcard may have ended.
_START_BEFORE = re.compile(
    rf"(?<![{_MINUS}\w.])[{_MINUS}]?[\d{_SEPARATORS[0]}]*\.?\d*(?:(?<=[\d.])[EeDd][-+]?\d*)?$"
)
_NOT_JUST_DIGITS = r"\s*([-+]?(?i:nan|inf(?:inity)?)\b|\*{3,}|-\.?\d\S*)"


def to_number(text: str) -> float | None:
    """Also Fortran's 1.5D+03, 1.5 E+03 and 1.5+103, and 1'234.5 and 1.5 x 10^3."""
    text = text.strip()
    if (word := text.translate(_PLAIN).lower()).lstrip("+-") in ("nan", "inf", "infinity"):
        return float("-" * word.startswith("-") + word.lstrip("+-"))
    match = _NUMBER.fullmatch(text)
    if not match or (match["bare"] and "." not in text):
        return None
    exponent = match["exponent"] or match["power"] or match["bare"] or "0"
    numeral = f"{match['sign']}{match['digits']}e{exponent}".translate(_PLAIN)
    return float(re.sub(f"[ {_SEPARATORS}]", "", numeral))


def parse_number(text: str, advice: str = "") -> float:
    if (number := to_number(text)) is not None:
        return number
    if _DECIMAL_COMMA.fullmatch(text.strip()[:_REACH]):
        raise EvaluationError(
            f"got {brief(text)}, which has a decimal comma or a thousands separator; expected a "
            "decimal point (LC_ALL = 'C' in the objective's env often gives one)"
        )
    if set(text.strip()) == {"*"}:
        advice = ". Fortran prints stars for a number that is too wide for its format"
    elif _SPACED_THOUSANDS.search(text):
        advice = f". A space may separate thousands here, or two numbers{advice}"
    raise EvaluationError(
        f"got {brief(text)}; expected a number or a JSON object of named outputs{advice}"
    )


def captured_text(match: re.Match[str], group: int) -> str:
    """A group's text, widened to the whole number of which the pattern may have caught a part.

    Raises an EvaluationError where only the user can tell how far the number reaches.
    """
    text = match[group].strip()
    if not re.search(r"\d", text):
        return text
    start = match.start(group) + match[group].index(text)
    end = start + len(text)
    text = _SPACED_THOUSANDS.sub(lambda found: found[0].replace(" ", ""), text)
    # Where the pattern goes on to spell out what follows, it says where the number ends.
    is_open = not match.string[end : match.end()].strip() or re.search(
        r"\)\.[*+]", match.re.pattern
    )
    text = _start_before(match, group, start, text) + text
    return _with_rest(text, match.string[end : end + _REACH]) if is_open else text


def later_value(match: re.Match[str], group: int) -> str | None:
    """What a later line with the same label holds, if a pattern of digits passes over it.

    Otherwise the value of an early iteration would stand in for a final NaN or a negative number.
    """
    start = match.start(group)
    label = match.string[max(0, start - _REACH) : start].rpartition("\n")[2].strip()
    if match.end(group) < match.end() or not re.search(r"[^\W\d]", label):
        return None
    words = (re.sub(r"\d+", r"\\d+", re.escape(word)) for word in label.split())
    line = re.compile(r"^[ \t]*" + r"[ \t]*".join(words) + _NOT_JUST_DIGITS, re.MULTILINE)
    return next(reversed(line.findall(match.string, match.end())), None)


def _start_before(match: re.Match[str], group: int, start: int, text: str) -> str:
    before = match.string[max(0, start - _REACH) : start].rpartition("\n")[2]
    if start in (match.end(other) for other in range(1, match.re.groups + 1) if other != group):
        return ""  # columns of a fixed width may touch
    found = _START_BEFORE.search(before)
    if found and found[0] and to_number(found[0] + text) is not None:
        return found[0] if found[0] not in _MINUS or _ignores_sign(match, start) else ""
    doubt = _DOUBT_BEFORE.search(f"{before}\0{text}")
    if doubt and (doubt["sign"] or start == match.start()):
        raise _doubtful(doubt["lead"] + text, text)
    return ""


def _ignores_sign(match: re.Match[str], start: int) -> bool:
    """False if the pattern spells out the minus before its group, and so means to drop it."""
    unsigned = f"{match.string[match.start() : start - 1]} {match.string[start : match.end()]}"
    return start == match.start() or match.re.fullmatch(unsigned) is not None


def _with_rest(text: str, after: str) -> str:
    whole = _NUMBER.match(text + after)
    if whole and whole.end() > len(text) and to_number(whole[0]) is not None:
        text, after = whole[0], after[whole.end() - len(text) :]
    digits = text.lstrip("+" + _MINUS)
    if digits.isdigit() and (comma := _COMMA_AFTER.match(after)):
        return text + comma[0]
    thousands = _THOUSANDS_AFTER.match(after) if digits.isdigit() and len(digits) <= 3 else None
    if to_number(text) is not None and (doubt := thousands or _DOUBT_AFTER.match(after)):
        raise _doubtful(text + doubt[0], text)
    return text


def _doubtful(printed: str, caught: str) -> EvaluationError:
    return EvaluationError(
        f"the pattern caught only {brief(caught)} of {brief(printed)}, where the rest may be a "
        "thousands group, a sign, an exponent or an SI prefix; expected a plain number. If a space "
        r"separates thousands, catch it too, with ([-\d. ]+); if the rest is no part of the "
        "number, spell it out in the pattern, outside the group"
    )
