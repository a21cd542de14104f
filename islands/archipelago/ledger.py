"""The account of the budget."""

from collections.abc import Sequence

from islands.archipelago.lane import answers_repeats
from islands.model.job import Job

# A search of a discrete space has run dry after this many repeats, or epochs, in a row.
DRY_AFTER_REPEATS = 10_000
DRY_AFTER_EPOCHS = 200


class Ledger:
    """Counts what is granted, so that the budget holds however the evaluations are timed.

    In a discrete space every asker is charged, and repeats are refunded as reports are read.
    """

    def __init__(self, job: Job, spent: int, given: Sequence[bytes] = ()) -> None:
        self.committed = spent
        self._size = job.space().size if answers_repeats(job) else None
        self._seen = set(given)
        self._repeats = self._dry_epochs = 0

    def refund_repeats(self, asked: Sequence[bytes], *, whole_epoch: bool = True) -> None:
        if not asked:
            return
        before = len(self._seen)
        self._seen.update(asked)
        new = len(self._seen) - before
        self.committed -= len(asked) - new
        self._repeats = 0 if new else self._repeats + len(asked)
        self._dry_epochs = 0 if new else self._dry_epochs + whole_epoch

    def nothing_left(self) -> str | None:
        if len(self._seen) == self._size:
            return "Every point has been evaluated."
        if self._repeats >= DRY_AFTER_REPEATS or self._dry_epochs >= DRY_AFTER_EPOCHS:
            return "The search finds no new points."
        return None
