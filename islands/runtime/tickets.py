"""A request while it is being answered, and the parts in which it goes to workers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from islands.archipelago.messages import Request
from islands.model.arrays import Bools, Floats, Ints, widen


class Ticket:
    """A request, and as much of its answer as has come in."""

    def __init__(
        self, request: Request, coordinates: Floats, arrived: "list[tuple[Ticket, Ints]] | None"
    ) -> None:
        self.request = request
        self.coordinates = coordinates
        self.measures = np.empty((len(coordinates), 0))
        self.missing = len(coordinates)
        self.hashes: Sequence[int] = ()
        """Of the first rows, as far as they are remembered."""
        self._filled: list[Ints] = []
        self._arrived = arrived

    @property
    def answered(self) -> Bools:
        answered = np.zeros(len(self.measures), dtype=bool)
        if self._filled:
            answered[np.concatenate(self._filled)] = True
        return answered

    def fill(self, rows: Ints, measures: Floats) -> None:
        """`rows` are in rising order."""
        if len(rows) == len(self.coordinates):
            self.measures = measures
        else:
            self.measures = widen(self.measures, measures.shape[1], np.nan)
            self.measures[rows, : measures.shape[1]] = measures
        self._filled.append(rows)
        self.missing -= len(rows)
        if self._arrived is not None:
            self._arrived.append((self, rows))


@dataclass(eq=False)
class Chunk:
    """Some rows of one request, which travel to a worker together."""

    ticket: Ticket
    rows: Ints
    losses: int = 0
    """How often a worker died with these rows."""

    @property
    def points(self) -> Floats:
        points = self.ticket.coordinates
        return points if len(self.rows) == len(points) else points[self.rows]

    @property
    def seeds(self) -> Ints:
        seeds = self.ticket.request.seeds
        return seeds if len(self.rows) == len(seeds) else seeds[self.rows]

    def part(self, rows: slice) -> "Chunk":
        return Chunk(self.ticket, self.rows[rows], self.losses)
