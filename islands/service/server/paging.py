"""Cutting a list into pages that every client can receive."""

import itertools
from collections.abc import Iterable
from typing import Any, TypeVar

from islands.model.errors import bad_value
from islands.service.wire.codec import in_pages

Item = TypeVar("Item")

MOST_ITEMS = 1_000  # a page, so that no call keeps the server busy for long


class Paging:
    """A request's page_size and page_token. A token is a place in the list."""

    def __init__(self, request: Any) -> None:
        token = request.page_token
        if request.page_size < 0:
            raise bad_value("page_size", request.page_size, "0 or more")
        if token and not (token.isascii() and token.isdigit() and len(token) < 19):
            raise bad_value("page_token", token, "the next_page_token of the page before")
        self.place = int(token or 0)
        self.size = min(request.page_size or MOST_ITEMS, MOST_ITEMS)

    def first(self, items: Iterable[Item]) -> list[Item]:
        """Reads no further than the page needs."""
        return next(in_pages(itertools.islice(items, self.size)), [])

    def next_token(self, page: list[Item], total: int) -> str:
        """For a list in which a place is an index."""
        end = self.place + len(page)
        return str(end) if page and end < total else ""
