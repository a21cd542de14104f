"""Who a caller is, by the token that they send. No message here quotes a token."""

import hashlib
import logging
import re
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from islands.formats.text import read_text
from islands.model.errors import JobError
from islands.service.errors import ServiceError
from islands.service.server import log
from islands.service.wire.credentials import checked_token

_NAME = re.compile(r"[\w.@+-]{1,100}")
_MAX_BYTES = 2**20
_SETTLE_SECONDS = 0.05  # a file that is being saved must not pass for one without some users


@dataclass(frozen=True)
class User:
    name: str
    is_admin: bool


UNNAMED = User("", is_admin=True)
"""Whoever holds the single token, and every caller of a server that has no tokens."""


class Users:
    """Tokens are looked up by their digests, so the time taken tells nothing about them."""

    def __init__(self, token: str | None, file: Path | None) -> None:
        self._open_to_all = token is None and file is None
        self._single = {} if token is None else {_digest(token): UNNAMED}
        self._file = file
        self._guard = threading.Lock()
        self._text: str | None = "" if file is None else _read(file)
        self._named = self._parse(self._text)
        if file is not None and not self._named:
            raise JobError(f"tokens: {str(file)!r} names nobody; expected lines of NAME TOKEN")

    def identify(self, authorization: str) -> User:
        if self._open_to_all:
            return UNNAMED
        self._reload()
        scheme, _, token = authorization.partition(" ")
        digest = _digest(token)
        user = self._single.get(digest) or self._named.get(digest)
        if scheme != "Bearer" or user is None:
            raise ServiceError(
                "UNAUTHENTICATED",
                "authorization: the token is missing or wrong; expected 'Bearer TOKEN'",
            )
        return user

    def _reload(self) -> None:
        """Compares the text itself: a time stamp misses two changes in one tick of the clock."""
        if self._file is None or _read_if_possible(self._file) == self._text:
            return
        with self._guard:
            while (text := _read_if_possible(self._file)) != self._text:
                time.sleep(_SETTLE_SECONDS)
                if text == _read_if_possible(self._file):
                    self._adopt(text, self._file)

    def _adopt(self, text: str | None, file: Path) -> None:
        try:
            self._named = self._parse(_read(file) if text is None else text)
        except JobError as error:
            log.event("tokens not reloaded", logging.ERROR, why=f"{error}. The earlier ones hold")
        else:
            log.event("tokens reloaded", tokens=len(self._named))
        self._text = text

    def _parse(self, text: str) -> dict[bytes, User]:
        users: dict[bytes, User] = {}
        for number, line in enumerate(text.split("\n"), 1):
            words = re.sub(r"(^|\s)#.*", "", line).split()
            if not words:
                continue
            place = f"tokens: {self._file}, line {number}"
            if len(words) < 2 or words[2:] not in ([], ["admin"]) or not _NAME.fullmatch(words[0]):
                raise JobError(
                    f"{place}: expected NAME TOKEN or NAME TOKEN admin, where a name has up to 100 "
                    "letters, digits and signs of ._@+-"
                )
            digest = _digest(checked_token(words[1], place))
            if digest in users or digest in self._single:
                raise JobError(f"{place}: its token is in use already; expected one of its own")
            users[digest] = User(words[0], is_admin=len(words) == 3)
        return users


def _read(file: Path) -> str:
    return read_text(file, "tokens", _MAX_BYTES)


def _read_if_possible(file: Path) -> str | None:
    try:
        return _read(file)
    except JobError:
        return None


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
