"""The look that all charts share. They are SVG, since WebGL is missing on many remote desktops."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.report.parts import Figure

Trace = dict[str, Any]
Axis = dict[str, Any]

BLUE, ORANGE, GREEN, RED, GREY = "#2f6fb0", "#e8710a", "#2a9d6f", "#c23b55", "#9aa5b1"
COLOURS = (
    BLUE,
    ORANGE,
    GREEN,
    RED,
    "#8462b8",
    "#8a6242",
    "#d873b5",
    "#9aa016",
    "#1fb1c4",
    "#39465e",
)
LOG_SCALE_FROM = 100  # the ratio of the largest value to the least
LOG_TICKS = 6


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def text(words: object) -> str:
    """Plotly reads tags in a label, so users' text is escaped."""
    words = str(words)
    return html.escape(words if len(words) <= 40 else f"{words[:39]}…", quote=False)


def listed(values: Any) -> list[float | None]:
    """For JSON, which has no NaN."""
    return [v if math.isfinite(v) else None for v in np.asarray(values, dtype=float).tolist()]


def evenly(rows: Ints, count: int) -> Ints:
    """At most `count` of them, evenly spread, with the first and the last."""
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(int)]


def axis(title: str, **settings: Any) -> Axis:
    plain = {"gridcolor": "#eef1f4", "zeroline": False, "automargin": True, "exponentformat": "e"}
    return {"title": {"text": text(title), "standoff": 6}, **plain, **settings}


def value_axis(title: str, values: Floats) -> Axis:
    """Logarithmic where values span decades. An exact zero then falls off the chart's foot."""
    values = values[np.isfinite(values) & (values != 0)]
    if spans_decades(values):
        return log_axis(title, values.min(), values.max())
    return axis(title, type="linear")


def spans_decades(values: Floats) -> bool:
    return bool(len(values) and 0 < values.min() < values.max() / LOG_SCALE_FROM)


def log_axis(title: str, low: float, high: float) -> Axis:
    """With whole numbers at its ticks: Plotly's own are bare digits between the decades."""
    decades = math.log10(high) - math.log10(low)
    if decades < 2:
        return axis(
            title, type="log", tickformat="~g", **({"dtick": "D2"} if decades > 0.7 else {})
        )
    ticks = {"dtick": math.ceil(decades / LOG_TICKS), "tick0": 0, "exponentformat": "power"}
    return axis(title, type="log", **ticks)


def colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": text(title), "side": "right"}, "thickness": 12, "tickformat": ".4~g"}


def named_axis(title: str, names: Sequence[object]) -> Axis:
    """For the positions 0, 1, ..."""
    shown = range(0, len(names), math.ceil(len(names) / 20))
    ticks = {"tickvals": list(shown), "ticktext": [text(names[index]) for index in shown]}
    return axis(title, range=[-0.5, len(names) - 0.5], **ticks)


def line(name: str, x: Any, y: Any, colour: str, shape: str = "linear", **settings: Any) -> Trace:
    style = {"mode": "lines", "line": {"color": colour, "shape": shape, "width": 2}}
    return {"name": text(name), "x": listed(x), "y": listed(y), **style, **settings}


def dots(name: str, x: Any, y: Any, **marker: Any) -> Trace:
    return {"name": text(name), "x": listed(x), "y": listed(y), "mode": "markers", "marker": marker}


def star(name: str, x: Any, y: Any) -> Trace:
    return dots(
        name, x, y, symbol="star", size=15, color=ORANGE, line={"color": "white", "width": 1}
    )


def figure(traces: Sequence[Trace], x: Axis, y: Axis, **layout: Any) -> Figure:
    return {
        "data": list(traces),
        "layout": {
            "xaxis": x,
            "yaxis": y,
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#39465e"},
            "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
            "hovermode": "closest",
            **layout,
        },
    }


def without_legend(chart: Figure) -> Figure:
    return chart | {"layout": chart["layout"] | {"showlegend": False}}
