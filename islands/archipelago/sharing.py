"""How each epoch's evaluations are divided among the islands.

The reward is adaptive operator selection by probability matching (Thierens 2005), with islands for
operators: each keeps a least share, and the rest follows recent credit.
"""

from bisect import bisect
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from islands.archipelago.messages import Order, Report
from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population

REWARD = 0.7  # of an epoch, as in EDEV
CLAIM_KEPT = 0.5  # of an island's claim, kept each time that it is outdone or gains nothing
MILESTONES = 100  # earlier best points that are remembered; not tuned

Standing = tuple[float, float]
"""The violation and value of a best point."""


class Sharing:
    """Fixed shares, equal unless given. It keeps account of who improves on the best point."""

    def __init__(self, islands: int, shares: Sequence[float] | None = None) -> None:
        self.shares = np.ones(islands) if shares is None else np.array(shares, dtype=float)
        self.gains = np.zeros(islands)
        """For the result: an epoch with any progress is worth 1, split by merit."""
        self._incumbent = (np.inf, np.inf)
        self.spent = np.zeros(islands)

    def observe(self, orders: Sequence[Order], reports: Sequence[Report]) -> None:
        """Learn from an epoch: what each island was given, and what it did."""
        if len(reports) < 2:
            return
        # Later immigrants come from reports already read, so the incumbent has them in it.
        if self._incumbent[0] == np.inf:
            self._incumbent = min(_standing(order.immigrants) for order in orders)
        standings = [_standing(report.best) for report in reports]
        spent = np.array([report.spent for report in reports], dtype=float)
        work, self.spent = spent - self.spent, spent
        rates = self.advances(orders, standings) / np.maximum(work, 1)
        self._incumbent = min(self._incumbent, *standings)
        merit = rates / rates.sum() if rates.any() else rates
        self.gains += merit
        self.credit(merit, work, np.array([report.finished is None for report in reports]))

    def advances(self, orders: Sequence[Order], standings: list[Standing]) -> Floats:
        """Each island's progress in an epoch that ends with these as their best points."""
        return _leads(self._incumbent, np.array(standings))

    def credit(self, merit: Floats, work: Floats, active: Bools) -> None:
        """Act on each island's part in an epoch's gain, and on the evaluations that it made."""

    def weights(self) -> Floats:
        """Each island's claim on the next epoch."""
        return self.shares


class RewardSharing(Sharing):
    """EDEV's rule (Wu et al. 2018) across islands: most goes to whoever gains most an evaluation.

    Falls in value would favour an island that starts far behind. So progress counts in
    milestones, the successive best points of all islands: passing one is worth 1, and so is
    setting the next. An island's immigrants have passed theirs for it.
    """

    def __init__(
        self,
        islands: int,
        shares: Sequence[float] | None = None,
        reward: float = REWARD,
        openings: Sequence[float] | None = None,
    ) -> None:
        """`openings`: evaluations that each island, in turn, has to itself at the start."""
        super().__init__(islands, shares)
        self.reward = reward
        self.openings = np.zeros(islands) if openings is None else np.array(openings, dtype=float)
        self.claims = np.zeros(islands)
        self.active = np.ones(islands, dtype=bool)
        self._milestones: list[Standing] = []  # best first
        self._reached = [(np.inf, np.inf)] * islands

    def advances(self, orders: Sequence[Order], standings: list[Standing]) -> Floats:
        progress = super().advances(orders, standings)
        earlier = [milestone for milestone in self._milestones if milestone > self._incumbent]
        for island, (order, standing) in enumerate(zip(orders, standings, strict=True)):
            before = min(self._reached[island], _standing(order.immigrants))
            self._reached[island] = min(before, standing)
            progress[island] += bisect(earlier, before) - bisect(earlier, self._reached[island])
        self._milestones = (
            [self._incumbent, *earlier[:MILESTONES]] if self._incumbent[0] < np.inf else []
        )
        return progress

    def credit(self, merit: Floats, work: Floats, active: Bools) -> None:
        # An island that was still saving up for a batch has had no chance to defend its claim.
        kept = np.where((work > 0) | merit.any(), CLAIM_KEPT, 1)
        self.claims = np.maximum(kept * self.claims, merit) * active
        self.active = active
        opener = (work > 0) & (self.spent - work < self.openings) & active
        if opener.any():  # it starts with the reward, and keeps it for as long as it gains
            self.claims = opener.astype(float)

    def weights(self) -> Floats:
        if (opening := self.active & (self.spent < self.openings)).any():
            return (np.arange(len(opening)) == opening.argmax()).astype(float)
        shares = self.shares * self.active
        if not shares.any():
            return self.active.astype(float)
        rewards = self.reward * self.claims / max(1.0, self.claims.sum())
        return rewards + (1 - rewards.sum()) * shares / shares.sum()


class GroupSharing(Sharing):
    """For a list of algorithms with `auto` in it. Each entry is one party to the list's sharing,
    and divides its part among its own islands in its own way."""

    def __init__(
        self,
        islands: int,
        between: Callable[[int], Sharing],
        groups: Sequence[tuple[int, Callable[[int], Sharing]]],
    ) -> None:
        """`groups` gives the size and the sharing of each, in the islands' order."""
        super().__init__(islands)
        ends = np.cumsum([size for size, _ in groups]).tolist()
        self._groups = [
            (slice(end - size, end), sharing(size))
            for end, (size, sharing) in zip(ends, groups, strict=True)
        ]
        self._between = between(len(groups))
        self._active = np.ones(islands, dtype=bool)
        self.shares = self.weights()

    def observe(self, orders: Sequence[Order], reports: Sequence[Report]) -> None:
        super().observe(orders, reports)
        self._active = np.array([report.finished is None for report in reports])
        leaders = []
        for islands, sharing in self._groups:
            sharing.observe(orders[islands], ours := reports[islands])
            leader = min(ours, key=lambda report: _standing(report.best))
            finished = None if self._active[islands].any() else leader.finished
            leaders.append(replace(leader, spent=sum(r.spent for r in ours), finished=finished))
        self._between.observe([orders[leader.island] for leader in leaders], leaders)

    def weights(self) -> Floats:
        parts = [sharing.weights() * self._active[islands] for islands, sharing in self._groups]
        shares = zip(self._between.weights(), parts, strict=True)
        return np.concatenate([share * part / (part.sum() or 1) for share, part in shares])


def _standing(points: Population) -> Standing:
    pairs = zip(points.violation.tolist(), points.value.tolist(), strict=True)
    return min(pairs, default=(np.inf, np.inf))


def _leads(incumbent: Standing, standings: Floats) -> Floats:
    """How far each standing is ahead of the incumbent, as a share of the furthest."""
    violations, values = standings.T
    if incumbent[0] == np.inf:
        return np.zeros(len(standings))
    falls = incumbent[0] / 2 - violations / 2
    if falls.max() <= 0:
        falls = np.where(falls == 0, incumbent[1] / 2 - values / 2, 0)
    return np.maximum(falls, 0) / falls.max() if falls.max() > 0 else np.zeros(len(falls))


def apportion(total: int, weights: Floats) -> Ints:
    """Whole shares that sum to `total`, by largest remainder."""
    if len(weights) == 1:
        return np.array([total])
    exact = total * weights / weights.sum()
    shares = np.floor(exact).astype(np.int64)
    remainders = np.where(weights > 0, exact - shares, -1)
    shares[np.argsort(-remainders, kind="stable")[: total - shares.sum()]] += 1
    return shares
