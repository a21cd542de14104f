"""Why, and where, the simulator failed."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, xlogy

from islands.model.arrays import Bools, Floats
from islands.model.errors import brief
from islands.report import charts
from islands.report.digest.digest import Digest
from islands.report.digest.failures import FailedEvaluation
from islands.report.parts import Figure, Section
from islands.report.record import Record

REASONS_SHOWN = 20
VARIABLES_QUOTED = 100
POINTS_DRAWN = 1_000
FALSE_ALARMS = 0.01  # the chance that failures at random are blamed on a region


@dataclass(frozen=True)
class _Split:
    """The evaluations on one side of a threshold, or with one choice."""

    statistic: float
    variable: int
    inside: Bools
    words: str


def failures(record: Record) -> Section:
    digest, log = record.digest, record.digest.failures
    if not log.total:
        return Section("Failures", "No evaluation has failed.")
    common = log.counts.most_common(REASONS_SHOWN)
    details = [
        _detail(digest, f"{count:,} \N{MULTIPLICATION SIGN}", "First at", log.first[kind])
        for kind, count in common
    ]
    note = f"{log.total:,} of {digest.count:,} evaluations failed."
    if others := log.total - sum(count for _, count in common):
        note += f" {others:,} had other reasons than those below."
    failed, points = digest.sample.scores.failed, record.space.to_numbers(digest.sample.coordinates)
    if failed.all() or not failed.any() or not record.space.dimension:
        return Section("Failures", note, details=details)
    splits = [_best_split(record, v, points[:, v], failed) for v in record.space.free.tolist()]
    splits.sort(key=lambda split: -split.statistic)
    figure = _map(record, points, failed, [split.variable for split in splits[:2]])
    return Section("Failures", f"{note} {_where(splits, failed)}", [figure], details=details)


def latest_failures(digest: Digest) -> Section | None:
    latest = reversed(digest.failures.latest)
    details = [_detail(digest, f"Evaluation {each.id:,}:", "At", each) for each in latest]
    return Section("Latest failures", details=details, wide=True) if details else None


def _detail(digest: Digest, heading: str, lead: str, failed: FailedEvaluation) -> tuple[str, str]:
    named = zip(digest.space.names, digest.space.to_values(failed.coordinates), strict=True)
    point = ", ".join(f"{name} = {brief(value)}" for name, value in [*named][:VARIABLES_QUOTED])
    text = f"{lead} {point}\n\n{failed.failure.output}".strip()
    return f"{heading} {failed.failure.reason[:300]}", text


def _where(splits: list[_Split], failed: Bools) -> str:
    """The best split, if it passes a G-test with Bonferroni's correction for all those tried."""
    best = splits[0]
    if best.statistic < chdtri(1, FALSE_ALARMS / (len(splits) * len(failed))):
        return "No single variable explains where."
    inside, outside = failed[best.inside].mean(), failed[~best.inside].mean()
    return f"Where {best.words}, {inside:.0%} failed; elsewhere, {outside:.0%}."


def _best_split(record: Record, variable: int, values: Floats, failed: Bools) -> _Split:
    """A decision stump: the side of one variable on which failures are most concentrated."""
    name, choices = record.space.names[variable], record.space.variables[variable].choices
    levels, level_of = np.unique(values, return_inverse=True)
    rows: Floats = np.bincount(level_of).astype(np.float64)
    failures: Floats = np.bincount(level_of, failed).astype(np.float64)
    if choices is None:
        rows, failures = np.cumsum(rows), np.cumsum(failures)
    others, other_failures = len(failed) - rows, failed.sum() - failures
    statistics = 2 * (_log_likelihood(failures, rows) + _log_likelihood(other_failures, others))
    statistics -= 2 * _log_likelihood(failed.sum(), len(failed))
    best = int(statistics.argmax())
    is_worse = failures[best] * others[best] > other_failures[best] * rows[best]
    if choices is not None:
        inside = level_of == best
        words = f"{name} is {'' if is_worse else 'not '}{choices[int(levels[best])]}"
    else:
        inside, edge = (
            level_of <= best,
            levels[best if is_worse else min(best + 1, len(levels) - 1)],
        )
        words = f"{name} is {edge:.4g} or {'less' if is_worse else 'more'}"
    return _Split(float(statistics[best]), variable, inside if is_worse else ~inside, words)


def _log_likelihood(failures: Floats, rows: Floats | int) -> Floats:
    rate = failures / np.maximum(rows, 1)
    return xlogy(failures, rate) + xlogy(rows - failures, 1 - rate)


def _map(record: Record, points: Floats, failed: Bools, variables: list[int]) -> Figure:
    """By the two variables that tell most of the failures."""
    across = points[:, variables[0]]
    up, scale = record.digest.sample.id.astype(np.float64), charts.axis("evaluation")
    if len(variables) > 1:
        up, scale = points[:, variables[1]], record.variable_axis(variables[1])
    good, bad = (charts.evenly(np.flatnonzero(rows), POINTS_DRAWN) for rows in (~failed, failed))
    traces = [
        charts.dots("succeeded", across[good], up[good], color=charts.GREY, size=4, opacity=0.5),
        charts.dots("failed", across[bad], up[bad], color=charts.RED, size=6, symbol="x"),
    ]
    return charts.figure(traces, record.variable_axis(variables[0]), scale, showlegend=True)
