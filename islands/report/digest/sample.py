"""Some of a run's evaluations, in full."""

import json
import math

import numpy as np

from islands.model.arrays import Floats, Ints
from islands.model.population import Layout, Population
from islands.model.space import Space
from islands.store.history import HistoryReader, Timeline

MOST_ROWS = 4_000
MOST_VALUES = 2_000_000
FIRST_SHARE = 0.25  # of the rows: the run's first evaluations, which spread most widely
_GOLDEN = (math.sqrt(5) - 1) / 2


class Sample:
    """The first evaluations, and an even spread of the rest; all of a short run.

    Ids enter by the fractional part of id times the golden ratio. Unlike every n-th, that cannot
    fall in step with a population's size, and it does not depend on when the file is read.
    """

    def __init__(self, space: Space, layout: Layout, after: int) -> None:
        self.capacity = min(MOST_ROWS, MOST_VALUES // len(space.names))
        self._last_of_the_first = after + FIRST_SHARE * self.capacity
        self.id: Ints = np.empty(0, dtype=np.int64)
        self.coordinates: Floats = np.empty((0, len(space.names)))
        self.scores = layout.empty()
        """Without their points."""
        self.seconds: Floats = np.empty(0)
        self._outputs: list[str | None] = []

    def __len__(self) -> int:
        return len(self.id)

    def add(self, timeline: Timeline, scores: Population, reader: HistoryReader) -> None:
        ids, held = np.concatenate([self.id, timeline.id]), len(self)
        priority = np.where(ids <= self._last_of_the_first, 0, ids * _GOLDEN % 1)
        kept = np.sort(np.argsort(priority, kind="stable")[: self.capacity])
        old, new = kept[kept < held], kept[kept >= held] - held
        if len(new):
            coordinates, outputs = reader.points(timeline.id[new])
            self.id = ids[kept]
            self.coordinates = np.vstack([self.coordinates[old], coordinates])
            # Without a fit's residuals, of which there may be thousands a row.
            self.scores = self.scores[old] + Population(scores.table[new], scores.layout)
            self.seconds = np.concatenate([self.seconds[old], timeline.seconds[new]])
            self._outputs = [self._outputs[row] for row in old.tolist()] + outputs

    def named_outputs(self, rows: Ints) -> dict[str, Floats]:
        """Those that are numbers; NaN where an evaluation did not give one."""
        columns: dict[str, Floats] = {}
        for place, row in enumerate(rows.tolist()):
            for name, value in json.loads(self._outputs[row] or "{}").items():
                if isinstance(value, int | float) and abs(value) < 1e300:
                    if name not in columns:
                        columns[name] = np.full(len(rows), np.nan)
                    columns[name][place] = value
        return columns
