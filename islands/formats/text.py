"""Text files as people save them."""

import codecs
import os
from collections.abc import Iterable
from pathlib import Path

from islands.formats.code_pages import code_page_with, mark_unreadable, read_stray_bytes
from islands.model.errors import JobError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(start: bytes) -> str:
    """The Unicode encoding that a file's first bytes show."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin letters and digits have a zero byte on one side.
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def is_unicode(data: bytes) -> bool:
    try:
        return detect_encoding(data) != "utf-8-sig" or data.decode() is not None
    except UnicodeDecodeError:
        return False


def decode(data: bytes, code_page: str | None = None) -> str:
    """Decode Unicode, or else Windows-1252, with every line end as a newline.

    Bytes that seem to be of another code page are left as `surrogateescape` leaves them.
    """
    if is_unicode(data):
        text = data.decode(detect_encoding(data), "replace")
    else:
        text = data.decode(code_page, "replace") if code_page else _decode_mixed(data)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_mixed(data: bytes) -> str:
    """UTF-8 with some bytes pasted in from Windows, or else a code page throughout."""
    data = data.removeprefix(codecs.BOM_UTF8)
    valid = data.decode(errors="ignore")
    stray = len(data) - len(valid.encode())
    is_mostly_utf8 = len(valid) - len(valid.encode("ascii", "ignore")) >= stray
    return read_stray_bytes(data.decode("utf-8" if is_mostly_utf8 else "ascii", "surrogateescape"))


def read_text(path: Path, field: str, max_bytes: int, words: Iterable[str] = ()) -> str:
    """The `words` that it may hold tell its code page. What stays unreadable is marked so."""
    data = read_bytes(path, field, max_bytes)
    code_page = None if is_unicode(data) else code_page_with(data, words)
    return mark_unreadable(decode(data, code_page))


def read_bytes(path: Path, field: str, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = file.read(max_bytes + 1) if size <= max_bytes else b""
    except (OSError, ValueError) as error:  # the second for a null in the name
        reason = getattr(error, "strerror", error)
        raise JobError(
            f"{field}: cannot read {str(path)!r} ({reason}); expected a readable file"
        ) from None
    if max(size, len(data)) > max_bytes:
        raise JobError(f"{field}: {str(path)!r} is too large; expected at most {max_bytes:,} bytes")
    return data


def encodable(text: str) -> str:
    """SQLite and protobuf refuse the lone surrogates that stand for a file name's stray bytes."""
    return text.encode(errors="replace").decode()
