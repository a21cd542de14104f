"""Optimisation of expensive, noisy simulations on islands of algorithms."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from islands.algorithms.base import Algorithm
    from islands.api.functions import load, maximize, minimize
    from islands.api.optimizer import Optimizer, Trial
    from islands.model.result import Result, Solution
    from islands.model.variables import Choice, Integer, Real
    from islands.service.client import Client, JobStatus
    from islands.service.errors import ServiceError

# Imported on first use, so that `import islands` costs next to nothing.
_HOMES = {
    "Algorithm": "algorithms.base",
    "Choice": "model.variables",
    "Client": "service.client",
    "Integer": "model.variables",
    "JobStatus": "service.client",
    "Optimizer": "api.optimizer",
    "Real": "model.variables",
    "Result": "model.result",
    "ServiceError": "service.errors",
    "Solution": "model.result",
    "Trial": "api.optimizer",
    "load": "api.functions",
    "maximize": "api.functions",
    "minimize": "api.functions",
}

__all__ = [
    "Algorithm",
    "Choice",
    "Client",
    "Integer",
    "JobStatus",
    "Optimizer",
    "Real",
    "Result",
    "ServiceError",
    "Solution",
    "Trial",
    "load",
    "maximize",
    "minimize",
]
__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'islands' has no attribute {name!r}")
    return getattr(importlib.import_module(f"islands.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
