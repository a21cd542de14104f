"""The outcome of a search in the unit box, before it is put in the user's terms."""

from dataclasses import dataclass, field

from islands.model.arrays import Floats
from islands.model.population import Population


@dataclass(frozen=True)
class Baseline:
    """How the chosen solution compares with x0."""

    point: Population
    """The one row of x0."""
    improvement: Floats
    """For each objective; positive where the solution is better."""
    interval: Floats | None = None
    """Under noise, from the same fresh seeds at both points; shape (objectives, 2)."""


@dataclass(frozen=True)
class Answer:
    solutions: Population
    chosen: int = 0
    """The row that becomes the result's `x` and `fun`."""
    intervals: Floats | None = None
    """From fresh replications, shape (solutions, objectives + outputs, 2); NaN for none."""
    note: str = ""
    """A sentence for the result's message."""
    indicators: dict[str, float] = field(default_factory=dict)
    baseline: Baseline | None = None
    standard_errors: dict[str, float] | None = None
    """Of a least-squares fit's real variables, by name and in the user's units."""
