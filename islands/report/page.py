"""What a page consists of, and its HTML."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from islands.model.progress import format_value

Figure = dict[str, Any]
"""A chart's `data` and `layout`, as plotly.js takes them."""


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Section:
    """Its parts appear in this order."""

    title: str
    note: str = ""
    figures: Sequence[Figure] = ()
    panels: Sequence[Figure] = ()
    """Small figures, side by side."""
    tables: Sequence[Table] = ()
    details: Sequence[tuple[str, str]] = ()
    """A summary, and the text that it opens to."""
    wide: bool = False


@dataclass(frozen=True)
class Heading:
    title: str
    message: str
    facts: Sequence[tuple[str, str, str]] = field(default=())
    """A label, its value, and a remark."""


def render(heading: Heading, sections: Iterable[Section | None]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("islands.report", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["value"] = format_value
    return environment.get_template("page.html").render(
        heading=heading, sections=[s for s in sections if s is not None], plotly=get_plotlyjs()
    )
