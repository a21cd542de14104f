"""Text that is not Unicode, and does not say which code page it is in."""

import re
from collections.abc import Iterable

UNREADABLE = "\N{REPLACEMENT CHARACTER}"
NOT_UNICODE = "text in an unknown code page (Cyrillic or Chinese, say)"

# Those of Windows by region, then of DOS and Unix. The first wins a tie.
_CODE_PAGES = (
    *("cp1252", "cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1250", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "cp866", "koi8-r", "euc-jp", "cp850", "mac-roman"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Western text has its accents singly, within words. Other scripts, read as Windows-1252, give:
_MISREAD = re.compile(
    rb"[\x81\x8d\x8f\x90\x9d]"  # bytes that it lacks
    rb"|[\x83\x88][A-Za-z\x80-\xff]"  # the first bytes of Japanese characters
    rb"|[A-Za-z][\xb3\xb9][a-z]"  # superscripts within a word, for Polish letters
    rb"|(?P<run>[\x80-\xff]{4,}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2,3}(?![A-Za-z\x80-\xff]))"
)
_GERMAN = set("äöüßÄÖÜ°".encode("cp1252"))
_PUNCTUATION = re.compile(rb"[\x80\x84\x85\x91-\x97\xa0\xab\xbb]")


def code_page_with(data: bytes, words: Iterable[str]) -> str | None:
    """The code page in which the most of these words occur; None if none occurs in any."""
    wanted = {word.casefold() for word in words if not word.isascii()}
    if not wanted:
        return None
    texts = {page: data[: 2**16].decode(page, "replace").casefold() for page in _CODE_PAGES}
    counts = {page: sum(word in text for word in wanted) for page, text in texts.items()}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else None


def read_stray_bytes(text: str) -> str:
    """Read the bytes that `surrogateescape` left as Windows-1252, if that gives plausible text."""
    if text.isascii() or not _STRAY.search(text):
        return text
    # Beside a stray byte, what passed for UTF-8 may have done so by chance.
    doubtful = re.sub("[^\0-\x7f]+", lambda run: run[0] if _STRAY.search(run[0]) else "a", text)
    data = doubtful.encode("utf-8", "surrogateescape")
    return text if any(map(_is_misread, _MISREAD.finditer(data))) else text.translate(_AS_WESTERN)


def _is_misread(match: re.Match[bytes]) -> bool:
    if (run := match["run"]) is None:
        return True
    if set(run) <= _GERMAN:
        return False
    if len(run) >= 4:
        return len(set(_PUNCTUATION.sub(b"", run))) >= 3
    return max(run) >= 0xC0 and len(set(run)) > 1 and not _PUNCTUATION.search(run)


def mark_unreadable(text: str) -> str:
    return text if text.isascii() else _STRAY.sub(UNREADABLE, text)
