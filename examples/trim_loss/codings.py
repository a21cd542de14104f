"""Two ways to write a cutting plan as variables, each with the job that searches them."""

from typing import Any

import numpy as np
from cutting import PATTERN_COST, Orders, Plans
from scipy.optimize import NonlinearConstraint


class Sequential:
    """A plan is built pattern by pattern, until the orders are met.

    Two variables decide each turn: how many rolls to cut, and which pattern, counted from the one
    that would then deliver most. So every pattern is valid, a pattern that is not needed drops
    out by itself, and nearly every point is a sensible plan.
    """

    def __init__(self, orders: Orders, most_patterns: int) -> None:
        self.orders, self.turns, self.patterns = orders, most_patterns, orders.patterns()

    def job(self) -> dict[str, Any]:
        return {
            "fun": self.outputs,
            "bounds": [(0, 1)] * (2 * self.turns),
            "objectives": ["cost"],
            "constraints": {"shortfall": {"high": 0}},
            "algorithm": {"name": "synergetic-de", "population": 50, "batch": 50, "crossover": 0.3},
            "budget": 20_000,
        }

    def outputs(self, x: np.ndarray) -> dict[str, np.ndarray]:
        plans = self.decode(x)
        shortfall = np.maximum(self.orders.demands - plans.made, 0) @ self.orders.widths
        return {"cost": plans.cost, "shortfall": shortfall}

    def decode(self, x: np.ndarray) -> Plans:
        wanted = np.tile(self.orders.demands, (len(x), 1))
        repeats = np.zeros((len(x), self.turns), dtype=int)
        patterns = np.zeros((*repeats.shape, wanted.shape[1]), dtype=int)
        for turn, (share, taste) in enumerate(x.T.reshape(self.turns, 2, -1)):
            rolls = 1 + np.floor(share * wanted.max(axis=1)).astype(int)
            pattern = patterns[:, turn] = self.choose(wanted, rolls, taste)
            useful = np.ceil(wanted / np.maximum(pattern, 1)) * (pattern > 0)
            repeats[:, turn] = np.minimum(rolls, useful.max(axis=1))
            wanted = np.maximum(wanted - repeats[:, turn, None] * pattern, 0)
            if not wanted.any():
                break
        return Plans(repeats, patterns)

    def choose(self, wanted: np.ndarray, rolls: np.ndarray, taste: np.ndarray) -> np.ndarray:
        """A `taste` from 0 to 1 runs from the best pattern to the worst, slowly at first."""
        delivered = np.zeros((len(wanted), len(self.patterns)))
        for width, pieces, left in zip(self.orders.widths, self.patterns.T, wanted.T, strict=True):
            delivered += width * np.minimum(rolls[:, None] * pieces, left[:, None])
        ranking = np.argsort(-delivered, axis=1, kind="stable")
        rank = np.rint(len(self.patterns) ** taste**2).astype(int) - 1
        return self.patterns[ranking[np.arange(len(wanted)), rank]]


class Paper:
    """The integer program of Ali (2011), equations 5.1 to 5.8, with its algorithm and settings.

    To drop a pattern, its switch, its repeats and all its pieces must reach 0 together, so the
    search seldom finds the optimum.
    """

    def __init__(self, orders: Orders, most_repeats: list[int]) -> None:
        self.orders, self.most_repeats = orders, np.array(most_repeats)

    def job(self) -> dict[str, Any]:
        slots, products = len(self.most_repeats), len(self.orders.widths)
        highs = [1] * slots + self.most_repeats.tolist() + [self.orders.pieces] * (slots * products)
        return {
            "fun": self.cost,
            "bounds": [(0, high) for high in highs],
            "integrality": True,
            "constraints": NonlinearConstraint(self.excess, -np.inf, 0),
            "algorithm": {"name": "synergetic-de", "batch": 100, "crossover": 0.3},
            "budget": 200_000,
        }

    def decode(self, x: np.ndarray) -> Plans:
        slots, whole = len(self.most_repeats), x.astype(int)
        return Plans(whole[:, slots : 2 * slots], whole[:, 2 * slots :].reshape(len(x), slots, -1))

    def cost(self, x: np.ndarray) -> np.ndarray:
        """(5.1), with the factor j that the print lacks and its optima need."""
        j = np.arange(1, len(self.most_repeats) + 1)
        return self.decode(x).repeats.sum(axis=1) + PATTERN_COST * (x[:, : len(j)] @ j)

    def excess(self, x: np.ndarray) -> np.ndarray:
        orders, plans, used = self.orders, self.decode(x), x[:, : len(self.most_repeats)]
        width, pieces = plans.patterns @ orders.widths, plans.patterns.sum(axis=2)
        return np.column_stack(
            [
                orders.demands - plans.made,  # (5.2)
                (orders.roll - orders.trim) * used - width,  # (5.3)
                width - orders.roll * used,
                orders.least_rolls - plans.repeats.sum(axis=1),  # (5.4)
                used - pieces,  # (5.5)
                pieces - orders.pieces * used,
                used - plans.repeats,  # (5.6)
                plans.repeats - self.most_repeats * used,
                np.diff(used),  # (5.7)
                np.diff(plans.repeats),  # (5.8)
            ]
        )
