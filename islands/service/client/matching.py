"""Making sure that a worker evaluates the objective of the job that it serves."""

import contextlib
import hashlib
import json
import logging
import os
from typing import Any

import numpy as np

from islands.model.callables import describe
from islands.model.errors import JobError, brief
from islands.model.job import Job
from islands.model.outcomes import Scoring
from islands.model.progress import format_value
from islands.objectives.evaluator import Evaluator
from islands.objectives.fingerprint import fingerprint
from islands.service.client.connection import Connection
from islands.service.wire.results import read_evaluation
from islands.service.wire.specs import from_spec, to_spec
from islands.store.run import Evaluation
from islands.v1 import service_pb2 as api

logger = logging.getLogger("islands")

_MOST_FILES = 100  # the fingerprint travels with every status of the job
_RECENT = 1_000  # evaluations from which those to repeat are chosen
_RELATIVE_TOLERANCE = 1e-9  # another machine may round differently
_NAMES_SHOWN = 5
# The objective's settings that decide its values, as opposed to where and how long it may run.
_SETTINGS = {"python", "args", "templates", "stdin", "env", "result_file", "pattern"}


def objective_fingerprint(job: Job) -> dict[str, str]:
    """Digests, by name, of all that stays with a job's workers and so is not in its spec."""
    objective, files = job.objective, fingerprint(job)
    parts = {
        f"objective.{name}": value
        for name, value in objective.model_dump(include=_SETTINGS).items()
        if value is not None or name != "python"
    }
    if objective.command:  # each machine may have the program in another place
        parts["objective"] = [
            os.path.basename(w) if os.path.isabs(w) else w for w in objective.command
        ]
    else:  # by its name alone, which a function shares with a reference to it
        name = objective.python or describe(objective.function)
        parts["objective"] = name.strip().rpartition(":")[2]
    if any(constraint.external for constraint in to_spec(job).constraints):
        parts["constraints"] = job.model_dump(include={"constraints"}, exclude_defaults=True)
    if len(files) > _MOST_FILES:
        parts["objective.files"], files = files, {}
    return files | {name: _digest(value) for name, value in parts.items()}


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def require_same_problem(served: api.Job, job: Job) -> None:
    """Values travel by position and without a sign, so another problem's would be misread.

    How the job searches, as with its algorithm, seed or budget, is no concern of a worker.
    """
    theirs, ours = (_problem(spec) for spec in (served.spec, to_spec(job)))
    for field, value in ours.items():
        if value != theirs[field]:
            place, here, there = _first_difference(field, value, theirs[field])
            raise JobError(
                f"{place}: got {brief(here)}; expected {brief(there)}, as in the job {served.id}"
            )


def _problem(spec: Any) -> dict[str, Any]:
    job = Job.parse(from_spec(spec))
    signs = Scoring(job).signs
    return {
        "variables": [variable.model_dump(exclude={"unit"}) for variable in job.variables],
        "integrality": job.integrality if any(job.integrality) else [],
        "objectives": [criterion.name for criterion in job.objectives] or [None],
        "direction": ", ".join("minimize" if sign > 0 else "maximize" for sign in signs),
        "least_squares": job.least_squares,
        "constraints": [constraint.model_dump() for constraint in job.constraints],
        "equality_tolerance": job.equality_tolerance,
    }


def _first_difference(field: str, ours: Any, theirs: Any) -> tuple[str, Any, Any]:
    if isinstance(ours, dict):
        key = next(key for key in ours if ours[key] != theirs[key])
        return f"{field}.{key}", ours[key], theirs[key]
    if isinstance(ours, list) and len(ours) != len(theirs):
        return field, len(ours), len(theirs)
    if isinstance(ours, list) and isinstance(ours[0], dict):
        index = next(index for index, item in enumerate(ours) if item != theirs[index])
        return _first_difference(f"{field}[{index}]", ours[index], theirs[index])
    return field, ours, theirs


def require_same_objective(connection: Connection, served: api.Job, job: Job) -> int:
    """An objective that differs from the submitted one must give the job's stored values again.

    Returns how many evaluations that took.
    """
    ours = objective_fingerprint(job)
    changed = [name for name in ours if served.fingerprint.get(name, ours[name]) != ours[name]]
    if not changed:
        return 0
    changed = ["objective"] if "objective" in changed else changed
    cause = f"{', '.join(changed[:_NAMES_SHOWN])}: not as submitted for the job {served.id}"
    remedy = (
        "expected the job's own objective. Submit a new job, or if it is the same, give the worker "
        "--force (force=True)"
    )
    if not (stored := _to_repeat(connection, served.id, job)):
        raise JobError(f"{cause}, which has no values yet to compare with; {remedy}")
    with contextlib.closing(Evaluator(job)) as evaluator:
        for evaluation in stored:
            if difference := _repeat(evaluation, job, evaluator):
                raise JobError(f"{cause}, and {difference}; {remedy}")
    logger.warning("%s, but %d of its points gave the same values again.", cause, len(stored))
    return len(stored)


def _to_repeat(connection: Connection, job_id: str, job: Job) -> list[Evaluation]:
    """The best and the worst of the recent ones, since two functions may share an optimum."""
    start = max(0, connection.call("GetJob", job_id=job_id).job.result.nfev - _RECENT)
    messages = connection.pages("ListEvaluations", "evaluations", str(start), job_id=job_id)
    evaluations = (read_evaluation(message, job.space()) for message in messages)
    ranked = sorted(
        (evaluation for evaluation in evaluations if evaluation.failure is None),
        key=lambda evaluation: np.atleast_1d(evaluation.fun)[0],
    )
    return ranked[:1] + ranked[1:][-1:]


def _repeat(evaluation: Evaluation, job: Job, evaluator: Evaluator) -> str | None:
    """How the new outcome differs, in words; None if it does not."""
    scoring, point = Scoring(job), job.space().from_x(evaluation.x, "the job's x")
    outcomes = evaluator.evaluate(point[None], np.array([evaluation.seed]), isolate=True)
    place = f"at {brief(evaluation.x)}"
    if failure := outcomes.failures.get(0):
        return f"it fails {place} ({failure.reason})"
    names = ["the value"] * len(scoring.signs) + scoring.output_names
    stored = [
        *np.atleast_1d(evaluation.fun),
        *(evaluation.outputs[name] for name in scoring.output_names),
    ]
    for name, old, new in zip(names, stored, outcomes.measures[0], strict=False):
        if not np.isclose(new, old, rtol=_RELATIVE_TOLERANCE, atol=0):
            return f"{name} {place} is {format_value(new)} here and {format_value(old)} there"
    if (scoring.violations(outcomes.measures)[0] == 0) != evaluation.feasible:
        return f"the two disagree on whether the constraints are met {place}"
    return None
