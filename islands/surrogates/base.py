"""What every model is."""

from typing import Protocol

from islands.model.arrays import Floats


class Surrogate(Protocol):
    """Fitted once to points, a row each, and finite targets. New data make a new model."""

    def __call__(self, points: Floats, /) -> Floats:
        """A prediction for each row, with as many columns as the targets had."""
