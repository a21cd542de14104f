"""What the dashboard's pages show."""

import dataclasses
import time
from collections.abc import Iterator, Sequence
from urllib.parse import urlencode

import numpy as np

from islands.formats.numerals import format_duration
from islands.report import answer, charts
from islands.report.convergence import Measure, front_costs, progress_figure
from islands.report.dashboard.sources import DIGESTS_KEPT, Entry, Source
from islands.report.digest.digest import Digest
from islands.report.failures import latest_failures
from islands.report.parts import Fact, Heading, Link, Section, Table
from islands.report.run import answer_sections, heading, report_sections
from islands.report.workers import worker_use

Page = tuple[Heading, Sequence[Section | None]]

HOME = Link("All runs", ".")
SILENT_SECONDS = 60  # without an evaluation for this long, or thrice the longest, a run may be dead


def address(page: str, keys: Sequence[str]) -> str:
    return f"{page}?{urlencode({'run': keys}, doseq=True)}"


def listing(source: Source, compared: Sequence[str]) -> Page:
    entries = sorted(source.entries(), key=lambda entry: (-entry.started, entry.name))
    runs = [entry for entry in entries if entry.result is not None]
    compared = [entry.key for entry in runs if entry.key in compared][:DIGESTS_KEPT]
    header = "run", "compare", "state", "evaluations", "best", "failed", "started", "title"
    table = Table(header, [_row(entry, compared) for entry in runs]).without_empty_columns()
    sections = [Section("Runs", tables=[table], wide=True)] if runs else []
    sections += _comparisons([source.digest(key) for key in compared])
    if unreadable := [(entry.name, entry.problem) for entry in entries if entry.result is None]:
        table = Table(("file", "reason"), unreadable)
        sections.append(Section("Files that cannot be shown", tables=[table], wide=True))
    message = "Open a run to follow it, or add several to compare their progress."
    return Heading(source.title, message if runs else "There is no run here yet."), sections


def _row(entry: Entry, compared: Sequence[str]) -> tuple[object, ...]:
    result = entry.result
    assert result is not None
    others = [key for key in compared if key != entry.key]
    toggle = Link("add", address(".", [*others, entry.key]))
    if entry.key in compared:
        toggle = Link("remove", address(".", others))
    best = ", ".join(fact.value for fact in answer.objectives(result)[:3])
    return (
        Link(entry.name, address("live", [entry.key])),
        toggle,
        entry.state or result.status,
        f"{result.nfev:,} of {result.budget:,}",
        f"{best} (infeasible)" if best and not result.feasible else best,
        f"{result.failures:,}",
        _ago(entry.started),
        result.title or "",
    )


def _ago(moment: float) -> str:
    return f"{format_duration(max(1, round(time.time() - moment)))} ago"


def _comparisons(runs: Sequence[tuple[str, Digest]]) -> Iterator[Section]:
    """A chart for each set of runs whose progress has the same meaning."""
    alike: dict[tuple[str, ...], list[int]] = {}
    for index, (_, digest) in enumerate(runs):
        measure, result = Measure(digest), digest.result
        key = measure.name, measure.note, *result.objective_names, *result.directions
        alike.setdefault(key, []).append(index)
    for (name, note, *_), members in alike.items():
        digests = {index: runs[index][1] for index in members}
        fronts = [front_costs(digest) for digest in digests.values() if len(digest.signs) > 1]
        front = np.vstack(fronts) if fronts else None  # one scale for all
        lines = [
            (runs[index][0], charts.colour(index), Measure(digest, front).curve(), digest.count)
            for index, digest in digests.items()
        ]
        if figure := progress_figure(name, lines):
            yield Section(f"Progress: {name}", note, [figure], wide=True)


def live(source: Source, key: str) -> Page:
    name, digest = source.digest(key)
    top = heading(digest, name)
    links = [HOME, Link("Full report", address("report", [key]))]
    top = dataclasses.replace(top, facts=[*top.facts, *_pace(digest)], links=links)
    workers = worker_use(digest) if len(digest.sample) else None
    return top, [*answer_sections(digest), workers, latest_failures(digest)]


def _pace(digest: Digest) -> list[Fact]:
    result, activity = digest.result, digest.activity
    if result.status != "running" or (pace := activity.pace()) is None:
        return []
    last = _ago(activity.last_ended)
    if time.time() - activity.last_ended > max(SILENT_SECONDS, 3 * activity.longest):
        return [Fact("last evaluation", last, "the run may be waiting, or have been killed")]
    rate, busy = pace
    left = format_duration(max(0, result.budget - result.nfev) / rate)
    return [
        Fact("busy workers", f"{busy:.1f}", f"lately; last evaluation {last}"),
        Fact("time left", left, "at the present pace"),
    ]


def report(source: Source, key: str) -> Page:
    name, digest = source.digest(key)
    links = [HOME, Link("Live view", address("live", [key]))]
    return dataclasses.replace(heading(digest, name), links=links), report_sections(digest)
