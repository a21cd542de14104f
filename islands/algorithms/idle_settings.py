"""Warnings about settings of an algorithm that do nothing in the job at hand."""

import logging
from collections.abc import Iterator, Sequence

from islands.algorithms.portfolios import is_composite
from islands.algorithms.registry import create_algorithm
from islands.algorithms.task import Task
from islands.model.goals import AlgorithmSpec

logger = logging.getLogger("islands")


def warn_of_idle_settings(specs: Sequence[AlgorithmSpec], task: Task) -> None:
    for warning in idle_settings(specs, task):
        logger.warning("%s", warning)


def idle_settings(specs: Sequence[AlgorithmSpec], task: Task) -> list[str]:
    """For the algorithms that the user named; those of `auto` are not the user's to change."""
    named = [spec for spec in specs if not is_composite(spec)]
    warnings = dict.fromkeys(text for spec in named for text in _warnings(spec, task))
    return [f"algorithm: {warning}" for warning in warnings]


def _warnings(spec: AlgorithmSpec, task: Task) -> Iterator[str]:
    algorithm = create_algorithm(spec, task)
    for name in spec.parameters:
        if (value := getattr(algorithm, name)) == getattr(type(algorithm), name, None):
            continue
        if name in algorithm.ignores:
            yield f"{spec.name!r} ignores {name}={value!r}; leave it out, or use another algorithm"
        elif name == "constraint_handling" and not task.constrained:
            yield f"{name}={value!r} has no effect, since the job has no constraints"
    if warning := algorithm.warning(task):
        yield f"{spec.name!r} {warning}"
