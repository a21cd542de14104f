"""How busy a run's workers were."""

from collections import Counter

import numpy as np

from islands.model.arrays import Floats
from islands.store.history import Timeline

TIME_BINS = 256  # their length doubles as the run grows
PAUSE_SECONDS = 60  # a longer time without any evaluation is taken for a stop and a resume
RECENT_ROWS = 2_000
RECENT_SECONDS = 10  # the pace is taken over this long, or over ten evaluations' time if longer


class Activity:
    """Times are seconds of the run, with pauses cut out, unless they say otherwise."""

    def __init__(self) -> None:
        self.span = self.longest = 0.0
        self.bin_seconds = 1e-6
        self.worked = np.zeros(TIME_BINS)
        """The seconds of evaluation in each bin."""
        self.counts: Counter[str] = Counter()
        self.seconds: dict[str, float] = {}
        """By worker."""
        self.last_ended = 0.0
        """In seconds since 1970."""
        self._origin: float | None = None
        self._recent = np.empty((0, 2))

    def add(self, timeline: Timeline) -> None:
        order = np.argsort(timeline.started, kind="stable")
        started, seconds = timeline.started[order], timeline.seconds[order]
        if self._origin is None:
            self._origin = self.last_ended = float(started[0])
        ends = np.maximum.accumulate(np.append(self.last_ended, started + seconds))
        idle = started - ends[:-1]
        origins = self._origin + np.cumsum(np.where(idle > PAUSE_SECONDS, idle, 0))
        self._origin, self.last_ended = float(origins[-1]), float(ends[-1])
        began = np.maximum(started - origins, 0)
        self._add_work(began, began + seconds)
        self._recent = np.vstack([self._recent, np.column_stack([began + seconds, seconds])])
        self._recent = self._recent[-RECENT_ROWS:]
        self.longest = max(self.longest, float(seconds.max()))

        self.counts.update(timeline.worker)
        for worker, duration in zip(timeline.worker, timeline.seconds.tolist(), strict=True):
            self.seconds[worker] = self.seconds.get(worker, 0.0) + duration

    def _add_work(self, began: Floats, ended: Floats) -> None:
        self.span = max(self.span, float(ended.max()))
        while self.span > self.bin_seconds * TIME_BINS:
            self.bin_seconds *= 2
            self.worked = np.pad(self.worked.reshape(-1, 2).sum(axis=1), (0, TIME_BINS // 2))
        edges: Floats = np.arange(TIME_BINS + 1, dtype=np.float64) * self.bin_seconds
        self.worked += np.diff(_time_since(began, edges) - _time_since(ended, edges))

    def pace(self) -> tuple[float, float] | None:
        """Lately: evaluations a second, and how many ran at once.

        A run file holds only the evaluations that have ended, so the second follows from the
        first and their mean duration, by Little's law.
        """
        if len(self._recent) < 2:
            return None
        ended, seconds = self._recent.T
        window = min(max(RECENT_SECONDS, 10 * float(seconds[-50:].mean())), self.span)
        if len(ended) == RECENT_ROWS:
            window = min(window, self.span - float(ended.min()))
        lately = ended >= self.span - window
        return (
            (int(lately.sum()) / window, float(seconds[lately].sum()) / window) if window else None
        )


def _time_since(moments: Floats, edges: Floats) -> Floats:
    """At each edge, the sum of the times since all earlier moments."""
    moments = np.sort(moments)
    passed = np.searchsorted(moments, edges)
    return passed * edges - np.concatenate([[0], np.cumsum(moments)])[passed]
