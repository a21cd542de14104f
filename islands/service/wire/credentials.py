"""Tokens and certificates, for the server and the client. No message here quotes a secret."""

import ipaddress
import os
import ssl
from pathlib import Path

from islands.formats.text import read_text
from islands.model.errors import JobError, bad_value

TOKEN_VARIABLE = "ISLANDS_TOKEN"
_MAX_BYTES = 2**20
_LONGEST_TOKEN = 1_000


def find_token(file: Path | None) -> str | None:
    """From the file, or else from the environment."""
    if file is not None:
        return checked_token(read_text(file, "token-file", _MAX_BYTES), "token-file")
    token = os.environ.get(TOKEN_VARIABLE)
    return None if token is None else checked_token(token, TOKEN_VARIABLE)


def checked_token(token: str, field: str) -> str:
    token = token.strip()
    if not (0 < len(token) <= _LONGEST_TOKEN and token.isascii() and token.isprintable()):
        raise JobError(
            f"{field}: the token is empty or unfit for a header; expected one line of 1 to "
            f"{_LONGEST_TOKEN:,} printable ASCII characters"
        )
    return token


def is_loopback(host: str) -> bool:
    """By its spelling alone: what another name stands for can change."""
    try:
        return host == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def read_identity(
    cert: Path | None, key: Path | None, fields: tuple[str, str]
) -> tuple[bytes, bytes] | None:
    """A private key and its certificate chain. gRPC would not say what is wrong with them."""
    if cert is None and key is None:
        return None
    if cert is None or key is None:
        raise JobError(f"{fields[0]}, {fields[1]}: got only one of the two; expected both")
    chain, secret = _read_pem(cert, fields[0]), _read_pem(key, fields[1])
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")
    except ssl.SSLError:
        expected = f"the PEM key, without a password, of the PEM certificate {str(cert)!r}"
        raise bad_value(fields[1], str(key), expected) from None
    return secret, chain


def read_authority(path: Path | None, field: str) -> bytes | None:
    if path is None:
        return None
    certificates = _read_pem(path, field)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except ssl.SSLError:
        raise bad_value(field, str(path), "a file of PEM certificates") from None
    return certificates


def _read_pem(path: Path, field: str) -> bytes:
    return read_text(path, field, _MAX_BYTES).encode()
