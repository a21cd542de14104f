"""The trim-loss problem of Ali (2011), chapter 5: orders, the patterns that fit a roll, plans."""

import math
from dataclasses import dataclass

import numpy as np

PATTERN_COST = 0.1  # in rolls, for the first pattern; the second costs twice that, and so on
MOST_PATTERNS = 200_000
ROUNDING = 1e-9  # of the roll's width


@dataclass(frozen=True)
class Orders:
    widths: np.ndarray
    demands: np.ndarray
    roll: float
    trim: float
    """The most that a pattern may leave of the roll."""
    pieces: int
    """The most that a pattern may have."""

    @property
    def least_rolls(self) -> int:
        by_width = self.demands @ self.widths / self.roll - ROUNDING
        return math.ceil(max(self.demands.sum() / self.pieces, by_width))

    def patterns(self) -> np.ndarray:
        """The valid patterns with no room for another piece, a row each. A surplus is free."""
        room, counts = np.array([self.roll * (1 + ROUNDING)]), np.zeros((1, 0), dtype=int)
        for width in self.widths:
            options = 1 + np.minimum(room // width, self.pieces - counts.sum(axis=1))
            if options.sum() > MOST_PATTERNS:
                raise ValueError(
                    f"more than {MOST_PATTERNS:,} patterns fit a roll; expected fewer: "
                    "lower --pieces, or split the orders"
                )
            rows, added = np.nonzero(np.arange(options.max()) < options[:, None])
            room, counts = room[rows] - added * width, np.column_stack([counts[rows], added])
        full = (room < self.widths.min()) | (counts.sum(axis=1) == self.pieces)
        patterns = counts[full & (room <= self.trim + 2 * ROUNDING * self.roll)]
        if len(missing := self.widths[~patterns.any(axis=0)]):
            raise ValueError(
                f"no pattern has the width {missing[0]:g} and leaves at most {self.trim:g}; "
                "expected a larger --trim or --pieces"
            )
        return patterns


@dataclass(frozen=True)
class Plans:
    """Many plans at once: plan p cuts `repeats[p, j]` rolls into the pieces `patterns[p, j]`."""

    repeats: np.ndarray
    patterns: np.ndarray

    @property
    def made(self) -> np.ndarray:
        return np.einsum("pj,pji->pi", self.repeats, self.patterns)

    @property
    def cost(self) -> np.ndarray:
        used = np.count_nonzero(self.repeats, axis=1)
        return self.repeats.sum(axis=1) + PATTERN_COST * used * (used + 1) / 2
