"""A job as a JobSpec message, and back."""

from collections.abc import Iterable
from typing import Any

from islands.model.errors import JobError, bad_value
from islands.model.goals import AlgorithmSpec
from islands.model.job import HOISTED, Job
from islands.model.margins import constraint_name
from islands.model.variables import Variable
from islands.service.wire.codec import decode, encode
from islands.v1 import job_pb2
from islands.v1.job_pb2 import JobSpec

LOCAL_SETTINGS = ("start_from", "workers", "address", "store", "folder")
"""The fields of a job that name a path or a machine, and so are not a client's to set."""


class ReportedExcess:
    """The server's stand-in for constraint functions that stay with a job's workers."""

    def __init__(self) -> None:
        self.values: list[float] = []

    def __call__(self, _: Any) -> list[float]:
        return self.values


class DeclaredFunction(ReportedExcess):
    """Its stand-in for one of them, which a client has described. It is never called."""


def _stand_in() -> dict[str, Any]:
    return {"function": ReportedExcess(), "high": 0}


def to_spec(job: Job, catalogue: str | None = None) -> JobSpec:
    """The settings that were given. A function or a command makes it an external job."""
    if job.start_from is not None:
        raise bad_value("start_from", job.start_from, "none, since a service opens no path; use x0")
    if job.objective.kind in ("builtin", "external"):
        for field in sorted(job.objective.model_fields_set & {*HOISTED}):
            expected = "none, unless the objective is a function or a command of your own"
            raise bad_value(field, getattr(job.objective, field), expected)
    given = job.model_dump(exclude_unset=True, exclude={*LOCAL_SETTINGS, "objective"})
    given["variables"] = describe_variables(job.variables)
    given["algorithm"] = [_describe_algorithm(spec) for spec in job.algorithm]
    if job.objective.builtin is not None:
        fields = {"builtin", "dimension", "shift", "noise"}
        given["objective"] = job.objective.model_dump(include=fields, exclude_unset=True)
    else:
        given["objective"] = {"catalogue": catalogue} if catalogue else {"external": True}
    if any(constraint.python or constraint.function for constraint in job.constraints):
        if "external" not in given["objective"]:
            raise JobError(
                "constraints: got a function, but the server runs no client's code; expected "
                "linear constraints or limits on outputs, unless the objective is yours too"
            )
        for index, constraint in enumerate(job.constraints):
            if constraint.keep_feasible and not constraint.coefficients:
                expected = "false on a function, which the server cannot call; or a catalogue entry"
                raise bad_value(f"constraints[{index}].keep_feasible", True, expected)
        # Linear ones stay with the workers as well, so that all keep their order. The server needs
        # a copy of those that its points must meet.
        limits = [c for c in given["constraints"] if "output" in c or c.get("keep_feasible")]
        given["constraints"] = [*limits, {"external": True}]
    if isinstance(job.x0, dict):
        if not job.variables:
            raise bad_value("x0", job.x0, "a list, as the problem's variables have no names")
        given["x0"] = [job.x0[name] for name in job.space().names]
    return encode(JobSpec, given)


def declare_constraints(job: Job) -> list[job_pb2.Constraint]:
    """What `to_spec` folds into one external constraint; none if it does not."""
    if not any(constraint.python or constraint.function for constraint in job.constraints):
        return []
    declared = []
    for index, each in enumerate(job.constraints):
        fields = each.model_dump(exclude_unset=True, exclude={"python", "function"})
        if each.python or each.function:
            fields |= {"external": True, "name": constraint_name(each) or f"constraints[{index}]"}
        declared.append(encode(job_pb2.Constraint, fields))
    return declared


def read_declared(declared: Iterable[job_pb2.Constraint]) -> list[dict[str, Any]]:
    """Settings for the server's job, with a stand-in for each function."""
    constraints = [decode(message) for message in declared]
    for index, fields in enumerate(constraints):
        if fields.pop("external", False):
            if fields.get("keep_feasible"):
                field = f"declared_constraints[{index}].keep_feasible"
                raise bad_value(field, True, "false on a function, which the server cannot call")
            fields["function"] = DeclaredFunction()
    return constraints


def to_external_spec(job: Job) -> JobSpec:
    """A job of the server's, as its client may see it: without the operator's code."""
    given = {field: getattr(job, field) for field in job.model_fields_set}
    given["constraints"] = [
        constraint if constraint.output or constraint.coefficients else _stand_in()
        for constraint in job.constraints
    ]
    return to_spec(Job.parse(given | {"objective": {"external": True}}))


def describe_variables(variables: list[Variable]) -> list[dict[str, Any]]:
    described = [variable.model_dump(exclude_none=True) for variable in variables]
    for fields in described:
        if fields["type"] == "real":  # as the search sees them, and perhaps beyond 64 bits
            fields["low"], fields["high"] = float(fields["low"]), float(fields["high"])
    return described


def _describe_algorithm(spec: AlgorithmSpec) -> dict[str, Any]:
    if spec.implementation is not None:
        raise bad_value("algorithm", spec.implementation, "a name that the server knows")
    return {"name": spec.name, "parameters": spec.parameters}


def from_spec(spec: JobSpec) -> dict[str, Any]:
    """Settings for `Job.parse`, but that the objective may still name a catalogue entry."""
    settings = decode(spec)
    objective = settings.get("objective", {})
    if not any(objective.get(kind) for kind in ("builtin", "catalogue", "external")):
        raise bad_value("objective", objective, "one of builtin, catalogue and external")
    for index, algorithm in enumerate(settings.get("algorithm", ())):
        parameters = algorithm.pop("parameters", {})
        for key in parameters:
            if key.strip().lower() in AlgorithmSpec.model_fields:
                raise bad_value(f"algorithm[{index}].parameters", key, "a parameter's name")
        algorithm.update(parameters)
    external = [item for item in settings.get("constraints", ()) if item.get("external")]
    if external:
        if external != [{"external": True}] or not objective.get("external"):
            expected = "at most one external constraint, with no other field, in an external job"
            raise bad_value("constraints", external, expected)
        external[0].clear()
        external[0].update(_stand_in())
    return settings
