"""What the report knows of a run."""

from dataclasses import dataclass

import numpy as np

from islands.model.arrays import Bools, Floats, Ints
from islands.model.columns import value_labels
from islands.model.job import Job
from islands.model.outcomes import COORDINATOR, Scoring
from islands.model.result import Result
from islands.report.charts import COLOURS, GREY
from islands.store.history import HistoryReader, Timeline

_SCORED_AT_ONCE = 20_000


@dataclass(frozen=True)
class Group:
    """What a chart draws in one colour: an island, or all that run one algorithm."""

    name: str
    colour: str
    islands: list[int]


class Record:
    """Arrays have a row for each evaluation of the timeline."""

    def __init__(self, reader: HistoryReader, result: Result, timeline: Timeline) -> None:
        self.reader, self.result, self.timeline = reader, result, timeline
        self.job, self.space = reader.job, reader.job.space()
        scoring = Scoring(self.job)
        self.signs, self.labels = scoring.signs, objective_labels(self.job)
        self.values: Floats = timeline.measures[:, : len(self.signs)]
        """With the user's signs."""
        parts = np.split(timeline.measures, range(_SCORED_AT_ONCE, len(timeline), _SCORED_AT_ONCE))
        self.violation = np.concatenate([scoring.violations(part) for part in parts])
        self.feasible: Bools = self.violation == 0
        self.groups = _groups([island.algorithm for island in result.islands])
        if (timeline.island == COORDINATOR).any():
            self.groups.append(Group("starts and checks", GREY, [COORDINATOR]))

    def rows(self, group: Group) -> Ints:
        return np.flatnonzero(np.isin(self.timeline.island, group.islands))


def objective_labels(job: Job) -> list[str]:
    count = len(job.objectives)
    return Scoring(job).objective_names or (value_labels(count) if count > 1 else ["value"])


def _groups(algorithms: list[str]) -> list[Group]:
    members: dict[str, list[int]] = {}
    for index, name in enumerate(algorithms):
        key = f"{index} {name}" if len(algorithms) <= len(COLOURS) else f"{name} islands"
        members.setdefault(key, []).append(index)
    return [
        Group(name, COLOURS[index % len(COLOURS)], islands)
        for index, (name, islands) in enumerate(members.items())
    ]
