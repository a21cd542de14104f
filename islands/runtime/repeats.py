"""Lets each point be paid for once, whoever asks and however often."""

from collections.abc import Iterable, Sequence
from itertools import repeat

import numpy as np

from islands.model.arrays import Floats, Ints, row_hashes
from islands.runtime.journal import Journal
from islands.runtime.tickets import Ticket


class Repeats:
    """The outcome of every remembered point, by its hash.

    Most runs never repeat a point, so outcomes are only indexed when one does.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._answers: dict[int, Floats | None] = {}  # None while the point is being evaluated
        self._unindexed: list[tuple[Sequence[int], Iterable[Floats | None]]] = []
        self._unreplayed: set[int] = set()
        self._waiting: dict[int, list[tuple[Ticket, int]]] = {}
        for coordinates, measures, paid_by_this_attempt in journal.answers():
            hashes = row_hashes(coordinates).tolist()
            self._answers.update(zip(hashes, measures, strict=True))
            self._unreplayed.update(hashes if paid_by_this_attempt else ())
        self._asked = dict.fromkeys(self._answers)

    def new_rows(self, ticket: Ticket, count: int) -> Ints:
        """Of the first `count` rows, answer those known, and return those nobody has asked for."""
        ticket.hashes = ticket.request.hashes
        # An island does not know which coordinates the journal has pinned to starting points.
        if not ticket.hashes or self._journal.job.start_from is not None:
            ticket.hashes = row_hashes(ticket.coordinates[:count]).tolist()
        before = len(self._asked)
        self._asked.update(zip(ticket.hashes, repeat(None)))
        if len(self._asked) == before + count:
            self._unindexed.append((ticket.hashes, repeat(None)))
            return np.arange(count)
        for hashes, answers in self._unindexed:
            self._answers.update(zip(hashes, answers, strict=False))
        self._unindexed, new = [], []
        for row, key in enumerate(ticket.hashes):
            if key not in self._answers:
                self._answers[key] = None
                new.append(row)
            elif (answer := self._answers[key]) is None:
                self._waiting.setdefault(key, []).append((ticket, row))
            else:
                ticket.fill(np.array([row]), answer[None])
                if key in self._unreplayed:
                    self._unreplayed.remove(key)
                    self._journal.to_replay -= 1
        return np.array(new, dtype=np.int64)

    def share(self, ticket: Ticket, rows: Ints, measures: Floats) -> list[Ticket]:
        """Pass new outcomes to the tickets that wait for them, and return those."""
        if not (hashes := ticket.hashes):
            return []
        if len(rows) < len(ticket.coordinates):
            hashes = [hashes[row] for row in rows.tolist() if row < len(hashes)]
        self._unindexed.append((hashes, measures))
        served = []
        for index, key in enumerate(hashes if self._waiting else ()):
            for twin, row in self._waiting.pop(key, ()):
                twin.fill(np.array([row]), measures[index][None])
                served.append(twin)
        return served
