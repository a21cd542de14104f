"""Sections as HTML."""

import functools
from collections.abc import Iterable
from typing import Any

import jinja2

from islands.model.progress import format_value
from islands.report.parts import Heading, Link, Section


def render(heading: Heading, sections: Iterable[Section | None]) -> str:
    """One file that holds all that it needs."""
    from plotly.offline import get_plotlyjs  # noqa: PLC0415 (a notebook's table needs none)

    return fill("page.html", heading, sections, plotly=get_plotlyjs())


def fill(template: str, heading: Heading, sections: Iterable[Section | None], **more: Any) -> str:
    present = [section for section in sections if section is not None]
    return _environment().get_template(template).render(heading=heading, sections=present, **more)


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("islands.report", "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["value"] = format_value
    environment.tests["link"] = lambda cell: isinstance(cell, Link)
    return environment
