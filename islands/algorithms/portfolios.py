"""Published ensembles as sets of islands, each under one name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from islands.algorithms.task import Kind
from islands.model.goals import AlgorithmSpec
from islands.model.migration import Migration


@dataclass(frozen=True)
class Portfolio:
    summary: str
    source: str
    solves: tuple[Kind, ...]
    islands: Callable[[int], list[dict[str, Any]]]
    """From the number of variables, an algorithm's name and parameters for each island."""
    migration: Migration
    rewarded: bool = False
    """Whether most of each epoch goes to the islands that are improving."""


def _ena_islands(dimension: int) -> list[dict[str, Any]]:
    """The source's two tournament windows and two clearing radii."""
    return [
        *({"name": "rts-ga", "window": window} for window in (25, 100)),
        *({"name": "clearing-ga", "radius": dimension / n} for n in (100, 20)),
    ]


def _edev_islands(dimension: int) -> list[dict[str, Any]]:
    return [{"name": name} for name in ("jade", "code", "epsde")]


PORTFOLIOS = {
    "ena-portfolio": Portfolio(
        "Four niching genetic algorithms, an island each, that share all their children.",
        "after Yu and Suganthan 2010",
        ("all_optima", "best"),
        _ena_islands,
        Migration(topology="full", emigrants="offspring"),
    ),
    "edev-portfolio": Portfolio(
        "JADE, CoDE and EPSDE, an island each; most evaluations go to the one that gains most.",
        "after Wu et al. 2018",
        ("best",),
        _edev_islands,
        Migration(topology="full"),
        rewarded=True,
    ),
}

COMPOSITE_NAMES = ("auto", *PORTFOLIOS)


def is_composite(spec: AlgorithmSpec) -> bool:
    """Whether the name stands for a set of islands, which planning puts in its place."""
    return spec.name in COMPOSITE_NAMES and spec.implementation is None
