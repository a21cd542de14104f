"""Builds the manual into a site: `make docs`."""

import re
from pathlib import Path

project = "islands"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autoclass_content = "both"

DOCS = Path(__file__).parent.resolve()


def unlink_repository_files(_app, page, source):
    """The site holds only the manual, so a link to another file of the repository becomes text."""

    def replace(link):
        inside = (DOCS / page).parent.joinpath(link[2]).resolve().is_relative_to(DOCS)
        return link[0] if inside else link[1]

    source[0] = re.sub(r"\[([^\]]+)\]\((\.\./[^)#]*)[^)]*\)", replace, source[0])


def setup(app):
    app.connect("source-read", unlink_repository_files)
