"""Where a run's time went."""

import math

import numpy as np

from islands.formats.numerals import format_duration
from islands.report import charts
from islands.report.digest.digest import Digest
from islands.report.parts import Section, Table

WORKERS_LISTED = 100
EVALUATIONS_A_BIN = 4  # at least, on average


def worker_use(digest: Digest) -> Section:
    activity, span = digest.activity, max(digest.activity.span, 1e-9)
    bins = math.ceil(span / activity.bin_seconds)
    firsts = np.arange(0, bins, math.ceil(EVALUATIONS_A_BIN * bins / digest.count))
    edges = np.append(firsts * activity.bin_seconds, span)
    busy = np.add.reduceat(activity.worked, firsts) / np.diff(edges)
    unit, length = (
        ("hours", 3600) if span > 7200 else ("minutes", 60) if span > 120 else ("seconds", 1)
    )
    trace = charts.line(
        "busy", edges / length, [*busy, busy[-1]], charts.BLUE, "hv", fill="tozeroy"
    )
    figure = charts.figure(
        [trace], charts.axis(unit), charts.axis("evaluations running", rangemode="tozero")
    )
    busiest = sorted(activity.seconds.items(), key=lambda item: -item[1])[:WORKERS_LISTED]
    rows = [(name, f"{activity.counts[name]:,}", f"{busy / span:.0%}") for name, busy in busiest]
    note = (
        f"On average {activity.worked.sum() / span:.3g} evaluations ran at once. The median took "
        f"{format_duration(float(np.median(digest.sample.seconds)))}, and the longest "
        f"{format_duration(activity.longest)}."
    )
    table = Table(("worker", "evaluations", "busy"), rows)
    return Section("Worker use", note, [figure], tables=[table])
