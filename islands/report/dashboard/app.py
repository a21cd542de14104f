"""The dashboard's web server."""

import logging
from collections.abc import Callable
from typing import Any

import flask
import waitress
from plotly.offline import get_plotlyjs

from islands.model.errors import bad_value
from islands.report.dashboard import views
from islands.report.dashboard.sources import UNREADABLE, Source, reason
from islands.report.page import fill
from islands.report.parts import Heading

HOST = "127.0.0.1"

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def create_app(source: Source) -> flask.Flask:
    app = flask.Flask(__name__, static_folder=None)
    # Or a web page could read the runs, by pointing a name of its own at this address.
    app.config["TRUSTED_HOSTS"] = [HOST, "localhost"]

    @app.get("/")
    def listing() -> flask.Response:
        return _respond(lambda: views.listing(source, flask.request.args.getlist("run")), live=True)

    @app.get("/live")
    def live() -> flask.Response:
        return _respond(lambda: views.live(source, flask.request.args.get("run", "")), live=True)

    @app.get("/report")
    def report() -> flask.Response:
        return _respond(lambda: views.report(source, flask.request.args.get("run", "")))

    @app.get("/plotly.js")
    def plotly() -> flask.Response:
        headers = {"Cache-Control": "max-age=3600"}
        return flask.Response(get_plotlyjs(), headers=headers, mimetype="text/javascript")

    return app


def _respond(view: Callable[[], views.Page], **settings: bool) -> flask.Response:
    try:
        status, (heading, sections) = 200, view()
    except UNREADABLE as error:
        status, sections = 404, []
        heading = Heading("This cannot be shown", reason(error), links=[views.HOME])
    page = fill("page.html", heading, sections, **settings)
    return flask.Response(page.encode(errors="backslashreplace"), status, _HEADERS)


def create_server(source: Source, port: int) -> Any:
    """It listens at once, on its `effective_port`, and answers during `run()`."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        # One thread: digests are updated in place, and closing a run file in one thread would drop
        # the locks that another holds on it.
        return waitress.create_server(create_app(source), host=HOST, port=port, threads=1)
    except OSError as error:
        expected = f"a free port, or 0 for any ({error.strerror})"
        raise bad_value("--port", port, expected) from None
