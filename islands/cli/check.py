"""`islands check`."""

import contextlib
import itertools
import math
import shlex
import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from islands.algorithms.registry import GOALS
from islands.archipelago.plan import Plan, make_plan
from islands.cli.display import printable
from islands.cli.runs import JobFile
from islands.formats.job_file import read_job
from islands.formats.numerals import format_duration
from islands.model.arrays import Floats
from islands.model.columns import value_labels
from islands.model.job import Job
from islands.model.outcomes import Outcomes, Scoring
from islands.model.progress import format_value
from islands.objectives.command import Command
from islands.objectives.faults import Abort
from islands.objectives.repair import create_repair
from islands.runtime.journal import LEAST_WIDTH
from islands.runtime.run import check_job
from islands.runtime.starts import starting_points
from islands.runtime.stopping import Stop
from islands.runtime.threads import usable_cores
from islands.runtime.waiting import asynchronous_rounds, repeatable_rounds
from islands.store.reader import Start

LINES_SHOWN = 12
SEED = 1
SPREADS = (0.0, 1.0)  # of the logarithm of an evaluation's time
QUICK = 0.25  # seconds


def check(
    job_file: JobFile,
    *,
    workers: Annotated[
        int | None,
        typer.Option(help="Plan for this many evaluations at once. [default: all cores]"),
    ] = None,
    evaluate: Annotated[bool, typer.Option(help="Make the trial evaluation.")] = True,
) -> None:
    """Validate a job, and try one real evaluation.

    Shows the plan, what was sent and read, and an estimate of the run's time. The evaluation is
    at x0, or else in the middle of the bounds, on this machine. A catalogue's objective is
    checked and evaluated by its service.

    Example: islands check job.toml --workers 32
    """
    job, evaluator = check_job(read_job(job_file, workers=workers))
    slots = _slots(job)
    print_plan(job_file, job, slots)

    command, point = evaluator.caller.command, trial_point(job)
    print_block("Sent" if evaluate else "To send", _sent(job, command, point))
    if not evaluate:
        return
    stop = Stop()
    with stop.listening(None), contextlib.closing(evaluator):
        try:
            stop.evaluating = True
            outcomes = evaluator.evaluate(point[None], np.array([SEED]), isolate=True)
        except Abort:
            evaluator.close(cancelled=True)
            raise typer.Exit(128 + (stop.signal or 0)) from None
        finally:
            stop.evaluating = False
    if failure := outcomes.failures.get(0):
        print_block("The evaluation failed", str(failure).splitlines())
        raise typer.Exit(1)
    if command is not None and command.last_output:
        print_block("The program printed", command.last_output.splitlines()[-LINES_SHOWN:])
    print_block("Read", _read(job, outcomes))
    print_estimate(job, outcomes.seconds[0], slots)


def print_plan(job_file: Path, job: Job, slots: int) -> None:
    width = job.width or (None if job.asynchronous else max(LEAST_WIDTH, slots))
    plan = make_plan(job.replace(seed=job.seed or 0, width=width))
    starts = starting_points(job)
    print(printable(f"{job_file} is a valid job."))
    print_block("Plan", _plan(job, plan, starts))


def trial_point(job: Job) -> Floats:
    space = job.space()
    middle = space.to_coordinates(np.full((1, space.dimension), 0.5))[0]
    point = middle if job.x0 is None else space.from_x(job.x0, "x0")
    if repair := create_repair(job):
        point = space.to_coordinates(repair(space.to_unit(point[None])))[0]
    return point


def print_estimate(job: Job, seconds: float, slots: int) -> None:
    print_block("Time", _estimate(job, seconds, slots))


def _slots(job: Job) -> int:
    if job.workers not in (None, -1):
        return job.workers or 1
    return max(1, int(usable_cores() / job.objective.resources.cpus))


def print_block(title: str, lines: Iterator[str] | Sequence[str]) -> None:
    print("", title, textwrap.indent(printable("\n".join(lines)), "  "), sep="\n", flush=True)


def _shortened(lines: Sequence[str]) -> Sequence[str]:
    more = len(lines) - LINES_SHOWN
    return [*lines[:LINES_SHOWN], f"and {more:,} more"] if more > 1 else lines


def _plan(job: Job, plan: Plan, starts: Sequence[Start]) -> Iterator[str]:
    traits = ["with noise"] * plan.task.noisy + ["under constraints"] * plan.task.constrained
    goal = " ".join([GOALS[job.kind], *traits])
    budget = "none but max_time" if job.timed else f"{job.budget:,}"
    yield f"goal: {goal}; free variables: {plan.task.dimension:,}; budget: {budget}"
    yield "mode: " + ("asynchronous, so no worker waits" if job.asynchronous else "repeatable")
    islands = []
    for spec, same in itertools.groupby(enumerate(plan.specs), lambda island: island[1]):
        first, *rest = (index for index, _ in same)
        place = f"islands {first} to {rest[-1]}" if rest else f"island {first}"
        islands.append(f"{place}: {spec.name} {_settings(spec.parameters)}".rstrip())
    yield from _shortened(islands)
    if plan.reason:
        yield f"why: {plan.reason}"
    if len(plan.specs) > 1:
        yield f"migration: {_settings(plan.job.migration.model_dump(exclude_none=True))}"
    if starts:
        known = sum(start.measures is not None for start in starts)
        yield f"starting points: {known:,} with values, {len(starts) - known:,} to evaluate first"


def _settings(settings: dict[str, object]) -> str:
    return ", ".join(f"{name}={format_value(value)}" for name, value in settings.items())


def _sent(job: Job, command: Command | None, point: Floats) -> Iterator[str]:
    space = job.space()
    values = zip(space.names, space.to_values(point), strict=True)
    yield from _shortened([f"{name} = {value!r}" for name, value in values])
    if command is None:
        return
    yield f"command: {shlex.join(command.arguments(point, SEED))}"
    yield f"standard input: {textwrap.shorten(command.standard_input(point, SEED), 500)}"
    for name, template in command.templates.items():
        filled = command.fill(template, point, SEED).splitlines()
        pairs = enumerate(zip(template.splitlines(), filled, strict=False), 1)
        changed = [f"{name}, line {n}: {new[:200]}" for n, (old, new) in pairs if new != old]
        yield from _shortened(changed or [f"{name}: it holds no placeholder"])


def _read(job: Job, outcomes: Outcomes) -> Iterator[str]:
    scoring = Scoring(job)
    labels = scoring.objective_names or value_labels(len(scoring.signs))
    for label, sign, value in zip(labels, scoring.signs, outcomes.measures[0], strict=False):
        yield f"{label} = {format_value(value)}, to {'minimize' if sign > 0 else 'maximize'}"
    roles = dict.fromkeys(scoring.output_names, "limited")
    yield from _shortened(
        [
            f"{name} = {format_value(value)}, {roles.get(name, 'recorded')}"
            for name, value in outcomes.outputs.get(0, {}).items()
            if name not in scoring.objective_names
        ]
    )
    if job.constraints:
        violation = scoring.violations(outcomes.measures)[0]
        yield f"constraints: {f'missed by {violation:.6g} here' if violation else 'met'}"


def _durations(job: Job, seconds: float, slots: int) -> Iterator[str]:
    space = job.space()
    count = min(job.budget, space.size) if space.discrete and not job.noisy else job.budget
    if slots == 1:
        yield f"{count:,} like it, 1 at a time: about {format_duration(count * seconds)}"
        return
    at_once = min(slots, job.width or slots)
    rounds = {
        False: [repeatable_rounds(job, count, slots, spread) for spread in SPREADS],
        True: [asynchronous_rounds(count, at_once, spread) for spread in SPREADS],
    }
    ours, other = (
        "about {}, or {} if their times vary widely".format(
            *(format_duration(each * seconds) for each in rounds[mode])
        )
        for mode in (job.asynchronous, not job.asynchronous)
    )
    yield f"{count:,} like it, {slots:,} at a time: {ours}"
    yield f"with asynchronous = {str(not job.asynchronous).lower()}: {other}"


def _estimate(job: Job, seconds: float, slots: int) -> Iterator[str]:
    yield f"this evaluation: {format_duration(seconds)}"
    if job.timed:
        count = math.floor(slots * (job.max_time or 0) / max(seconds, 1e-3))
        span = format_duration(job.max_time or 0)
        yield f"in {span}, {slots:,} at a time: up to about {count:,} like it"
    else:
        yield from _durations(job, seconds, slots)
    if job.objective.command is None and seconds < QUICK:
        yield "much of so short a time is start-up, so the run may be far quicker"
    if job.objective.timeout and job.objective.timeout < 2 * seconds:
        yield f"the timeout, {job.objective.timeout:g} s, leaves little room for slower points"
    if job.address and job.workers in (None, -1):
        yield "give --workers for the size of the cluster"
