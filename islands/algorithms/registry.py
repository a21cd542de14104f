"""Finding algorithms by name, and checking their parameters."""

import dataclasses
import functools
import importlib
import typing
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from pydantic import create_model

from islands.algorithms import bayesian, local, niching, noisy, pareto, single
from islands.algorithms.base import Algorithm
from islands.algorithms.portfolios import COMPOSITE_NAMES, PORTFOLIOS
from islands.algorithms.task import Task
from islands.model.errors import JobError, bad_value, unknown_name
from islands.model.goals import AlgorithmSpec
from islands.model.schema import Schema

ENTRY_POINT_GROUP = "islands.algorithms"

GOALS = {"best": "one optimum", "all_optima": "all optima", "front": "a Pareto front"}

# Places, not classes, so that a job imports only the algorithms that it uses.
_BUILT_IN = {
    name: f"{family.__name__}.{place}"
    for family in (single, local, bayesian, noisy, niching, pareto)
    for name, place in family.ALGORITHMS.items()
}


def _plugins() -> dict[str, EntryPoint]:
    return {entry.name.lower(): entry for entry in entry_points(group=ENTRY_POINT_GROUP)}


def algorithm_names() -> list[str]:
    return list({**_BUILT_IN, **_plugins()})


def find_algorithm(name: str, field: str = "algorithm") -> type[Algorithm]:
    if name in _BUILT_IN:
        module, _, attribute = _BUILT_IN[name].partition(":")
        return _checked(getattr(importlib.import_module(module), attribute), field)
    if name not in _plugins():
        raise unknown_name(field, "algorithm", name, [*COMPOSITE_NAMES, *algorithm_names()])
    try:
        found = _plugins()[name].load()
    except Exception as error:
        raise JobError(f"{field}: the plug-in {name!r} failed to load: {error}") from None
    return _checked(found, field)


def _checked(found: Any, field: str) -> type[Algorithm]:
    if not (isinstance(found, type) and issubclass(found, Algorithm)):
        raise bad_value(field, found, "a name, or a subclass of islands.Algorithm")
    return found


@functools.cache
def parameter_schema(algorithm: type[Algorithm]) -> type[Schema]:
    types = typing.get_type_hints(algorithm, include_extras=True)
    fields: dict[str, Any] = {
        field.name: (
            types[field.name],
            ... if field.default is dataclasses.MISSING else field.default,
        )
        for field in dataclasses.fields(algorithm)
    }
    return create_model(algorithm.__name__, __base__=Schema, **fields)


def create_algorithm(spec: AlgorithmSpec, task: Task, field: str = "algorithm") -> Algorithm:
    """An algorithm with checked parameters, which suits the task but is not yet attached to it."""
    own = spec.implementation
    found = find_algorithm(spec.name, field) if own is None else _checked(own, field)
    algorithm = found(**dict(parameter_schema(found).parse(spec.parameters, field)))
    if task.kind not in found.solves:
        suited = ["auto", *(name for name in _BUILT_IN if task.kind in find_algorithm(name).solves)]
        expected = f"an algorithm that finds {GOALS[task.kind]}: {', '.join(suited)}"
        raise bad_value(field, spec.name, expected)
    if reason := algorithm.refusal(task):
        raise JobError(f"{field}: {spec.name!r} does not suit this job: {reason}")
    return algorithm


def describe_algorithm(name: str) -> dict[str, Any]:
    """Its summary, source, goals and default parameters, as plain data."""
    if name in COMPOSITE_NAMES:
        portfolio = PORTFOLIOS.get(name)
        auto = "The default: a mix of islands, chosen from what the job declares."
        return {
            "name": name,
            "summary": portfolio.summary if portfolio else auto,
            "source": portfolio.source if portfolio else "",
            "solves": [*(portfolio.solves if portfolio else GOALS)],
            "parameters": {},
        }
    algorithm = find_algorithm(name)
    fields = parameter_schema(algorithm).model_fields.items()
    return {
        "name": name,
        "summary": (algorithm.__doc__ or "").partition("\n")[0],
        "source": algorithm.source,
        "solves": list(algorithm.solves),
        "parameters": {key: None if f.is_required() else f.default for key, f in fields},
    }
