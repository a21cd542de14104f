"""How points compare. Algorithms use nothing else, and so get constraints and failures free."""

from typing import Literal

import numpy as np

from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population

Handling = Literal["feasibility"]


class Ordering:
    """The feasibility rules of Deb (2000): by violation, then by value. A failed point is last."""

    def keys(self, points: Population) -> tuple[Floats, Floats]:
        """What is compared first, and what decides a tie."""
        return points.violation, points.value

    def adapt(self, members: Population, progress: float) -> None:
        """Called between steps, for orderings that change as the search goes on."""

    def order(self, points: Population) -> Ints:
        """Indices, best first."""
        first, second = self.keys(points)
        return np.lexsort((second, first))

    def ranks(self, points: Population) -> Ints:
        """Each point's place in the order, from 0."""
        return np.argsort(self.order(points))

    def best(self, points: Population, count: int = 1) -> Population:
        return points[self.order(points)[:count]]

    def better(self, ours: Population, theirs: Population) -> Bools:
        """Row by row, and strictly. Either side may be a single row."""
        (our_first, our_second), (their_first, their_second) = self.keys(ours), self.keys(theirs)
        return np.where(
            our_first == their_first, our_second < their_second, our_first < their_first
        )

    def gains(self, old: Population, new: Population) -> Floats:
        """Row by row, the fall in whichever key decides; 0 where that is not finite."""
        (old_first, old_second), (new_first, new_second) = self.keys(old), self.keys(new)
        with np.errstate(invalid="ignore", over="ignore"):
            fall = np.where(old_first == new_first, old_second - new_second, old_first - new_first)
        return np.where(np.isfinite(fall), np.maximum(fall, 0), 0.0)


def create_ordering(handling: Handling) -> Ordering:
    return Ordering()
