"""Where the budget, the migrants and the time went."""

import numpy as np

from islands.formats.numerals import format_duration
from islands.model.arrays import Floats
from islands.model.outcomes import COORDINATOR
from islands.model.progress import ISLAND_HEADER, island_rows
from islands.report import charts
from islands.report.page import Section, Table
from islands.report.record import Record

SHARE_BINS = 40
TIME_BINS = 200
PAUSE_SECONDS = 60  # a longer time without any evaluation is taken for a stop and a resume
WORKERS_LISTED = 100


def budget_shares(record: Record) -> Section:
    total = len(record.timeline)
    bins = max(1, min(SHARE_BINS, total // (25 * len(record.groups))))
    edges = np.linspace(0, total, bins + 1)
    traces = []
    for group in record.groups:
        counts = np.histogram(record.rows(group), edges)[0]
        area = {"stackgroup": "all", "groupnorm": "percent", "fillcolor": group.colour}
        traces.append(
            charts.line(group.name, edges, [*counts, counts[-1]], group.colour, "hv", **area)
        )
    share = charts.axis("share", range=[0, 100], ticksuffix="%")
    figure = charts.figure(
        traces, charts.axis("evaluations of all islands"), share, showlegend=True
    )
    note = "Who made the evaluations, over the course of the run."
    tables = [Table(ISLAND_HEADER, island_rows(record.result))] if record.result.islands else []
    return Section("Budget shares", note, [figure], tables=tables)


def migrations(record: Record) -> Section:
    groups = [group for group in record.groups if group.islands != [COORDINATOR]]
    place = {island: index for index, group in enumerate(groups) for island in group.islands}
    counts = np.zeros((len(groups), len(groups)), dtype=int)
    for source, target, count in record.reader.routes():
        if source in place and target in place:  # an earlier attempt may have had other islands
            counts[place[source], place[target]] += count
    if not counts.any():
        return Section("Migrations", "No point has moved between islands.")
    names = [group.name for group in groups]
    heat = {
        "type": "heatmap",
        "z": counts.tolist(),
        "colorscale": [[0, "#f4f6f8"], [1, charts.BLUE]],
        "zmin": 0,
        "showscale": False,
        "texttemplate": "%{z:,}",
        "hovertemplate": "%{z:,} from %{y} to %{x}<extra></extra>",
        "xgap": 2,
        "ygap": 2,
    }
    to, origin = ({**charts.named_axis(end, names), "showgrid": False} for end in ("to", "from"))
    taken = sum(island.accepted for island in record.result.islands)
    note = f"{counts.sum():,} points were sent between islands, and {taken:,} were taken in."
    return Section(
        "Migrations", note, [charts.figure([heat], to, origin | {"autorange": "reversed"})]
    )


def working_time(record: Record) -> tuple[Floats, Floats]:
    """When each evaluation began and ended, in seconds of the run, with pauses cut out."""
    order = np.argsort(record.timeline.started)
    began = record.timeline.started[order] - record.timeline.started.min()
    ended = began + record.timeline.seconds[order]
    idle = began - np.maximum.accumulate(np.concatenate([[0], ended[:-1]]))
    cut = np.cumsum(np.where(idle > PAUSE_SECONDS, idle, 0))
    return began - cut, ended - cut


def worker_use(record: Record) -> Section:
    timeline, (began, ended) = record.timeline, working_time(record)
    span = max(float(ended.max()), 1e-9)
    edges = np.linspace(0, span, min(TIME_BINS, max(1, len(timeline) // 4)) + 1)
    busy = np.diff(_time_since(began, edges) - _time_since(ended, edges)) / np.diff(edges)
    unit, length = (
        ("hours", 3600) if span > 7200 else ("minutes", 60) if span > 120 else ("seconds", 1)
    )
    trace = charts.line(
        "busy", edges / length, [*busy, busy[-1]], charts.BLUE, "hv", fill="tozeroy"
    )
    figure = charts.figure(
        [trace], charts.axis(unit), charts.axis("evaluations running", rangemode="tozero")
    )
    counts, seconds = np.bincount(timeline.worker), np.bincount(timeline.worker, timeline.seconds)
    rows = [
        (timeline.workers[index], f"{counts[index]:,}", f"{seconds[index] / span:.0%}")
        for index in np.argsort(-seconds)[:WORKERS_LISTED]
    ]
    note = (
        f"On average {seconds.sum() / span:.3g} evaluations ran at once. The median took "
        f"{format_duration(float(np.median(timeline.seconds)))}, and the longest "
        f"{format_duration(float(timeline.seconds.max()))}."
    )
    return Section(
        "Worker use", note, [figure], tables=[Table(("worker", "evaluations", "busy"), rows)]
    )


def _time_since(moments: Floats, edges: Floats) -> Floats:
    """At each edge, the sum of the times since all earlier moments."""
    moments = np.sort(moments)
    passed = np.searchsorted(moments, edges)
    return passed * edges - np.concatenate([[0], np.cumsum(moments)])[passed]
