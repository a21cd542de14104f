"""Finding out whether an edit to the simulator has made the stored values wrong."""

import logging

import numpy as np

from islands.model.arrays import Floats, Ints, stack, widen
from islands.model.outcomes import COORDINATOR, Outcomes, Scoring
from islands.runtime.dispatcher import Dispatcher
from islands.runtime.journal import Journal

logger = logging.getLogger("islands")

# The best points, and ordinary ones, since an edit such as a new factor may leave an optimum as is.
BEST, ORDINARY = 3, 2
ROUNDING = 1e-9
# A noisy simulator may ignore its seed. Its values then count as the same within some deviations,
# which are many, since the best stored values are lucky ones.
NOISY_ROUNDS, DEVIATIONS = 3, 7.0


class EditCheck:
    """Evaluates a few stored points again. If they differ, the search begins anew from them."""

    def __init__(self, journal: Journal, dispatcher: Dispatcher) -> None:
        self.done = False
        self.differs = False
        self._journal, self._dispatcher = journal, dispatcher
        self._rounds: list[Floats] = []
        self._points, self._seeds, self._stored = _choose_points(journal)
        names = journal.edited
        if len(self._points):
            logger.warning("Changed since the run was stored: %s. Checking its best points.", names)
            dispatcher.check(self._points, self._seeds, self._compare)
        else:
            self._conclude(differs=False)

    def _compare(self, measures: Floats, _: Outcomes) -> None:
        self._rounds.append(measures)
        width = max(table.shape[1] for table in (self._stored, *self._rounds))
        stored, *again = (widen(table, width, np.nan) for table in (self._stored, *self._rounds))
        with np.errstate(invalid="ignore"):
            variances = np.var(again, axis=0, ddof=1) if len(again) > 1 else np.zeros_like(stored)
            allowed = ROUNDING * np.abs(stored) + DEVIATIONS * np.sqrt(variances.mean(axis=0))
            same = bool((np.abs(np.mean(again, axis=0) - stored) <= allowed).all())
        if not same and self._journal.job.noisy and len(again) < NOISY_ROUNDS:
            self._dispatcher.check(self._points, self._seeds, self._compare)
        else:
            self._conclude(differs=not same)

    def _conclude(self, *, differs: bool) -> None:
        self.done, self.differs = True, differs
        self._journal.accept_edit((self._points, self._rounds[0]) if differs else None)
        if self._rounds:
            logger.warning(
                "Their values differ, so the search begins anew from them."
                if differs
                else "Their values are the same, so the stored evaluations are kept."
            )


def _choose_points(journal: Journal) -> tuple[Floats, Ints, Floats]:
    """The coordinates, seeds and measures of stored evaluations that succeeded."""
    scoring, space = Scoring(journal.job), journal.space
    best: list[tuple[tuple[float, float], Floats, int, Floats]] = []
    ordinary = []
    for page, valid in journal.valid_pages():
        scores = scoring.score(space.to_unit(page.coordinates), page.measures, COORDINATOR)
        rows = np.flatnonzero(valid & ~scores.failed)
        ranked = rows[np.lexsort((scores.value[rows], scores.violation[rows]))]
        picked = [*ranked[:BEST], *ranked[len(ranked) // 2 :][:1], *ranked[-1:]]
        found = [
            (
                (scores.violation[r], scores.value[r]),
                page.coordinates[r],
                page.seed[r],
                page.measures[r],
            )
            for r in dict.fromkeys(picked)
        ]
        best = sorted(best + found[:BEST], key=lambda item: item[0])[:BEST]
        ordinary += found[BEST:]
    chosen = best + ordinary[:ORDINARY]
    if not chosen:
        return np.empty((0, 0)), np.empty(0, dtype=np.int64), np.empty((0, 0))
    _, points, seeds, measures = zip(*chosen, strict=True)
    return np.array(points), np.array(seeds), stack([row[None] for row in measures], np.nan)
