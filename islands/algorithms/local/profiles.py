"""What is known of the objective along each axis through one point, and where to look next."""

import numpy as np

from islands.model.arrays import Bools, Floats, Ints
from islands.model.space import Space

NARROWEST = 1e-11  # gap between two places that is still worth splitting
MOST_PLACES = 300
NEW_LOW = 1e-3  # of a row's median rise: the least gain that is more than polish
SKIP_POLISH_EVERY = 4  # rounds
EXPLORE_EVERY = 10
LOPSIDED = 8


class Profiles:
    """A row for each variable: the places tried, in order, and the heights found there.

    A variable that sits a round out repeats a place, so that all rows stay equally long.
    """

    def __init__(self, x: Floats, space: Space) -> None:
        self.space = space
        self.places = space.snap(x[None]).T.copy()
        self.heights = np.zeros_like(self.places)
        self.rounds = 0

    def add(self, axes: Ints, places: Floats, heights: Floats) -> None:
        self.places = np.column_stack([self.places, self.places[:, -1]])
        self.heights = np.column_stack([self.heights, self.heights[:, -1]])
        self.places[axes, -1], self.heights[axes, -1] = places, heights
        order = np.argsort(self.places, axis=1, kind="stable")
        self.places = np.take_along_axis(self.places, order, axis=1)
        self.heights = np.take_along_axis(self.heights, order, axis=1)
        self.rounds += 1

    def lowest(self) -> tuple[Floats, Floats]:
        return _pick(self.places, self.heights.argmin(axis=1)), self.heights.min(axis=1)

    def move(self, heights: Floats) -> None:
        """Measure from a new point, which lies at these heights."""
        self.heights -= heights[:, None]

    def propose(self) -> tuple[Ints, Floats]:
        """The variables that have a place worth trying, and those places."""
        if self.rounds < 2:
            places = np.full(len(self.places), float(self.rounds))  # the bounds
        else:
            rises = self._rises()
            vertices, places = self._vertices(rises), self._gaps(rises)
            places = np.where(
                self._new(vertices) & (self.rounds % EXPLORE_EVERY > 0), vertices, places
            )
        axes = np.flatnonzero(self._new(places) & (self.rounds < MOST_PLACES))
        return axes, self._snap(places)[axes]

    def _snap(self, places: Floats) -> Floats:
        return self.space.snap(places[None])[0]

    def _new(self, places: Floats) -> Bools:
        return np.abs(self.places - self._snap(places)[:, None]).min(axis=1) > NARROWEST

    def _rises(self) -> Floats:
        """Above each row's lowest, as a share of the row's median. A failure counts as high."""
        rises = self.heights / 2 - self.heights.min(axis=1, keepdims=True) / 2
        highest = np.where(rises < np.inf, rises, 0).max(axis=1, keepdims=True)
        rises = np.where(rises < np.inf, rises / np.where(highest > 0, highest, 1), 1)
        return rises / np.maximum(np.median(rises, axis=1, keepdims=True), 1e-30)

    def _gaps(self, rises: Floats) -> Floats:
        """The middle of the gap in which the gentlest parabola would reach a new low."""
        widths, roots = np.diff(self.places), np.sqrt(rises + NEW_LOW)
        room = widths > np.maximum(1.5 * self.space.steps[:, None], 2 * NARROWEST)
        gap = (room * widths / (roots[:, 1:] + roots[:, :-1])).argmax(axis=1)
        return _pick(self.places, gap) + _pick(widths, gap) / 2

    def _vertices(self, rises: Floats) -> Floats:
        """The lowest vertex of a parabola through a dip, where that promises a new low."""
        widths = np.maximum(np.diff(self.places), NARROWEST)
        slopes = np.diff(rises) / widths
        left, right = slopes[:, :-1], slopes[:, 1:]
        dip = (left < 0) & (right > 0)
        bends = np.where(dip, (right - left) / (widths[:, :-1] + widths[:, 1:]), 1)
        shifts = -(left + bends * widths[:, :-1]) / (2 * bends)
        lows = np.where(dip, rises[:, 1:-1] - bends * shifts**2, np.inf)
        best = lows.argmin(axis=1)
        # Polishing a dip is wasted if a deeper one turns up, so some rounds leave it.
        worthwhile = _pick(lows, best) < -(1e-15 if self.rounds % SKIP_POLISH_EVERY else NEW_LOW)
        shift, before, after = _pick(shifts, best), _pick(widths, best), _pick(widths, best + 1)
        # Parabolas close in slowly while one neighbour is far off, so bring that one in.
        lopsided = np.maximum(before / after, after / before) > LOPSIDED
        short = np.minimum(before, after)
        shift = np.where(lopsided & (np.abs(shift) < short), np.sign(after - before) * short, shift)
        return _pick(self.places[:, 1:-1], best) + np.where(worthwhile, shift, 0)


def _pick(table: Floats, columns: Ints) -> Floats:
    return table[np.arange(len(table)), columns]
