"""Built-in problems. Each module lists its own in `PROBLEMS`."""

import functools
import importlib
import pkgutil

from islands.model.errors import unknown_name
from islands.problems.problem import Problem


@functools.cache
def catalogue() -> dict[str, Problem]:
    modules = (
        importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)
    )
    problems = [problem for module in modules for problem in getattr(module, "PROBLEMS", ())]
    return {problem.name: problem for problem in sorted(problems, key=lambda item: item.name)}


def find_problem(name: str) -> Problem:
    if name not in catalogue():
        raise unknown_name("objective.builtin", "problem", name, catalogue())
    return catalogue()[name]
