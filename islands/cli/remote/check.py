"""`islands check` for a job whose objective is in a service's catalogue."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from islands.cli.check import print_block, print_estimate, print_plan, trial_point
from islands.cli.remote.connection import (
    Command,
    Connection,
    parameters_of,
    presented_as,
    with_connection,
)
from islands.formats.catalogue_reference import catalogue_objective
from islands.formats.job_file import read_document
from islands.model.errors import RunError
from islands.model.progress import format_value
from islands.service.errors import ServiceError
from islands.store.run import Evaluation

if TYPE_CHECKING:
    from islands.service.client.job_files import JobFileClient


def extend_check(local: Command) -> Command:
    def check(*, connection: Connection, job_file: Path, **options: Any) -> None:
        in_catalogue = catalogue_objective(read_document(job_file, "job file")) is not None
        if in_catalogue or connection.server is not None:
            with connection.open() as client:
                if in_catalogue:
                    return _check(client, job_file, options["workers"], options["evaluate"])
                client.check_file(job_file)  # against the server's limits
        return local(job_file, **options)

    return with_connection(presented_as(local, parameters_of(local), check))


def _check(client: "JobFileClient", job_file: Path, workers: int | None, evaluate: bool) -> None:
    job, room = client.check_file(job_file)
    asked = job.replace(workers=workers).workers
    slots = asked if asked and asked > 0 else max(1, room)
    print_plan(job_file, job, slots)
    if not room:
        print_block("Cluster", ["no node has the resources for an evaluation at present"])
    space = job.space()
    values = space.to_values(trial_point(job))
    if not evaluate:
        print_block("To send", _named(space.names, values))
        return
    evaluation = _evaluate(client, job_file, values)
    # The server may have moved the point, to meet a constraint that only it can call.
    print_block("Sent", _named(space.names, space.to_values(space.from_x(evaluation.x, "x"))))
    if evaluation.failure is not None:
        print_block("The evaluation failed", str(evaluation.failure).splitlines())
        raise typer.Exit(1)
    print_block("Read", list(_read(evaluation, constrained=bool(job.constraints))))
    print_estimate(job, evaluation.seconds, slots)


def _named(names: Sequence[str], values: Sequence[Any]) -> list[str]:
    return [f"{name} = {value!r}" for name, value in zip(names, values, strict=True)]


def _evaluate(client: "JobFileClient", job_file: Path, x: list[Any]) -> Evaluation:
    """As a job of one evaluation, which is then removed."""
    job_id = client.submit_trial(job_file, x).id
    try:
        result = client.wait(job_id)
        if (evaluation := next(client.evaluations(job_id), None)) is None:
            raise RunError(result.message)
        return evaluation
    finally:
        with contextlib.suppress(ServiceError):
            client.cancel(job_id)
            client.delete(job_id)


def _read(evaluation: Evaluation, *, constrained: bool) -> Iterator[str]:
    yield f"value = {format_value(evaluation.fun)}"
    yield from (f"{name} = {format_value(value)}" for name, value in evaluation.outputs.items())
    if constrained:
        yield f"constraints: {'met' if evaluation.feasible else 'missed here'}"
