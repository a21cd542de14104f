"""Algorithms that average the noise out themselves."""

from abc import abstractmethod
from typing import ClassVar

from islands.algorithms.base import Algorithm
from islands.model.population import Population


class Estimator(Algorithm):
    """Learns from many points evaluated once, where others need repeats of a few.

    Its `members` are estimates and not evaluations, with the samples behind them as their count.
    """

    block: ClassVar[int | None] = None
    """So many consecutive points of a batch share their seeds; None for the whole batch."""

    @abstractmethod
    def recommend(self) -> Population:
        """The points that it believes in, the favourite first. They need not have been tried."""
