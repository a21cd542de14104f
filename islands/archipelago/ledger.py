"""The account of the budget."""

from collections import Counter
from collections.abc import Sequence
from itertools import repeat

from islands.model.job import Job

# A search is exhausted after this many repeats in a row, or this many epochs of nothing else.
MOST_REPEATS = 10_000
MOST_REPEATING_EPOCHS = 200


class Ledger:
    """Counts what is granted, so that the budget holds however the evaluations are timed.

    Without noise every asker is charged, and repeats are refunded as reports are read.
    """

    def __init__(self, job: Job, spent: int, given: Sequence[int] = ()) -> None:
        self.committed = spent
        self.refunded: Counter[int] = Counter()
        """By island."""
        self._size = job.space().size if job.noisy is None and job.space().discrete else None
        self._seen = dict.fromkeys(given)  # a set would take up to four times the memory
        self._repeats = self._repeating_epochs = self._repeats_by_last_epoch = 0
        self._found_new = False

    def refund_repeats(self, island: int, asked: Sequence[int], requested: int) -> None:
        """`asked` holds those of the `requested` points that are remembered."""
        before = len(self._seen)
        self._seen.update(zip(asked, repeat(None)))
        new = len(self._seen) - before
        self.committed -= len(asked) - new
        self.refunded[island] += len(asked) - new
        if new or requested > len(asked):
            self._repeats, self._found_new = 0, True
        else:
            self._repeats += len(asked)

    def end_epoch(self) -> None:
        only_repeats = self._repeats > self._repeats_by_last_epoch and not self._found_new
        self._repeating_epochs = 0 if self._found_new else self._repeating_epochs + only_repeats
        self._repeats_by_last_epoch, self._found_new = self._repeats, False

    def nothing_left(self) -> str | None:
        if len(self._seen) == self._size:
            return "Every point has been evaluated."
        if self._repeats >= MOST_REPEATS or self._repeating_epochs >= MOST_REPEATING_EPOCHS:
            return "The search finds no new points."
        return None
