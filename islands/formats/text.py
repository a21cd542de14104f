"""Text files as people save them."""

import codecs
import os
from pathlib import Path

from islands.model.errors import JobError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


STRAY_BYTES = "islands-1252"
"""A handler of decoding errors, which reads the offending bytes as Windows-1252."""
codecs.register_error(STRAY_BYTES, _as_windows_1252)


def detect_encoding(start: bytes) -> str:
    """The Unicode encoding that a file's first bytes show."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin letters and digits have a zero byte on one side.
    if len(start) >= 2 and (start[0] == 0) != (start[1] == 0):
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or else Windows-1252, with every line end as a newline."""
    try:
        text = data.decode(detect_encoding(data))
    except UnicodeDecodeError:
        text = _decode_mixed(data)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_mixed(data: bytes) -> str:
    """UTF-8 with some bytes pasted in from Windows, or else Windows-1252 throughout."""
    encoding = detect_encoding(data)
    valid = data.decode(encoding, errors="ignore")
    stray = len(data.removeprefix(codecs.BOM_UTF8)) - len(valid.encode())
    if encoding != "utf-8-sig" or len(valid) - len(valid.encode("ascii", "ignore")) >= stray:
        return data.decode(encoding, errors=STRAY_BYTES)
    return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def read_text(path: Path, field: str, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = file.read(max_bytes + 1) if size <= max_bytes else b""
    except OSError as error:
        raise JobError(
            f"{field}: cannot read {str(path)!r} ({error.strerror}); expected a readable file"
        ) from None
    if max(size, len(data)) > max_bytes:
        raise JobError(f"{field}: {str(path)!r} is too large; expected at most {max_bytes:,} bytes")
    return decode(data)


def encodable(text: str) -> str:
    """SQLite and protobuf refuse the lone surrogates that stand for a file name's stray bytes."""
    return text.encode(errors="replace").decode()
