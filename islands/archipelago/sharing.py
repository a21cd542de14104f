"""How each epoch's evaluations are divided among the islands."""

from collections.abc import Sequence

import numpy as np

from islands.archipelago.messages import Order, Report
from islands.model.arrays import Floats, Ints


class Sharing:
    """Equal shares."""

    def __init__(self, islands: int) -> None:
        self.gains = np.zeros(islands)
        """The progress credited to each island, for the result."""

    def observe(self, orders: Sequence[Order], reports: Sequence[Report]) -> None:
        """Learn from an epoch: what each island was given, and what it did."""

    def weights(self, progress: float) -> Floats:
        """Each island's claim on the next epoch, given the share of the budget that is granted."""
        return np.ones(len(self.gains))


def apportion(total: int, weights: Floats) -> Ints:
    """Whole shares that sum to `total`, by largest remainder."""
    exact = total * weights / weights.sum()
    shares = np.floor(exact).astype(np.int64)
    remainders = np.where(weights > 0, exact - shares, -1)
    shares[np.argsort(-remainders, kind="stable")[: total - shares.sum()]] += 1
    return shares
