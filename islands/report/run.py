"""The report on one run."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from islands.formats.numerals import format_duration
from islands.model.job import Job
from islands.model.progress import format_value
from islands.model.result import Result
from islands.report.archipelago import budget_shares, migrations, worker_use, working_time
from islands.report.convergence import convergence
from islands.report.failures import failures
from islands.report.landscape import variables
from islands.report.page import Heading, Section, Table, render
from islands.report.record import Record, objective_labels
from islands.report.solutions import solutions
from islands.store.history import HistoryReader
from islands.store.run import Run

OBJECTIVES_SHOWN = 6

Fact = tuple[str, str, str]


def run_report(path: Path) -> str:
    with HistoryReader(path) as reader:
        result, job = Run.read(reader), reader.job
        facts, sections = list(_facts(result, job)), [_answer(result, job)]
        if timeline := reader.timeline():
            record = Record(reader, result, timeline)
            span = format_duration(float(working_time(record)[1].max()))
            facts.append(
                ("time", span, f"{format_duration(timeline.seconds.sum())} of evaluations")
            )
            parts = (
                convergence,
                solutions,
                variables,
                budget_shares,
                worker_use,
                migrations,
                failures,
            )
            sections += [part(record) for part in parts]
    # The environment may hold secrets, and a report is made to be passed on.
    settings = job.model_dump(exclude_defaults=True, exclude={"folder": True, "objective": {"env"}})
    shown = json.dumps(settings, indent=2, ensure_ascii=False)
    sections.append(Section("Job", details=[("Settings", shown)], wide=True))
    return render(Heading(path.name, result.message, facts), sections)


def _facts(result: Result, job: Job) -> Iterator[Fact]:
    labels = objective_labels(job)[:OBJECTIVES_SHOWN] if result.x is not None else []
    intervals = result.interval if job.kind == "front" else [result.interval]
    for index, label in enumerate(labels):
        if result.interval is not None:
            remark = f"95% interval {_range(intervals[index])}"
            remark += f", from {result.replications:,} fresh replications"
        elif result.search_estimate:
            remark = "a search estimate, likely too good"
        elif job.kind == "front":
            remark = "at the compromise"
        else:
            remark = "the best found" if result.status == "finished" else "the best so far"
        if not result.feasible:
            remark = f"infeasible, by {result.violation:.6g}"
        yield label, f"{np.ravel(result.fun)[index]:.6g}", remark
    for name, value in result.indicators.items():
        yield name, f"{value:.6g}", f"of {len(result.solutions):,} solutions"
    yield (
        "evaluations",
        f"{result.nfev:,}",
        f"of {result.budget:,}; {result.status}, seed {result.seed}",
    )
    yield "failures", f"{result.failures:,}", f"{result.retries:,} retries"


def _range(interval: tuple[float, float] | None) -> str:
    return "" if interval is None else "{:.6g} to {:.6g}".format(*interval)


def _answer(result: Result, job: Job) -> Section | None:
    if result.x is None:
        return None
    space = job.space()
    values = space.to_values(space.from_x(result.x, "x"))
    rows = []
    for name, variable, value in zip(space.names, space.variables, values, strict=True):
        low, high = variable.range
        allowed = f"{format_value(low)} to {format_value(high)}"
        margin = 0 if variable.log else 1e-9 * (high - low)
        if variable.choices is not None:
            allowed = f"one of {len(variable.choices):,}"
        elif low < high and min(value - low, high - value) <= margin:
            allowed += " (on a bound)"
        rows.append((name, value, allowed))
    tables = [Table(("variable", "value", "range"), rows)]
    if result.outputs:
        outputs = [
            (n, v, _range(result.output_intervals.get(n))) for n, v in result.outputs.items()
        ]
        tables.append(
            Table(("output", "value", "95% interval" if result.output_intervals else ""), outputs)
        )
    return Section("Compromise" if job.kind == "front" else "Answer", tables=tables)
