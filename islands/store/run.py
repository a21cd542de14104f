"""A stored run as users see it: its result, and the history behind it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from islands.model.arrays import Floats
from islands.model.columns import data_frame
from islands.model.job import Job
from islands.model.outcomes import COORDINATOR, Failure, Scoring, Tally
from islands.model.result import Result
from islands.store.columns import evaluation_columns
from islands.store.history import HistoryReader
from islands.store.reader import Page, RunReader
from islands.store.upgrade import complete_old_result


@dataclass(frozen=True)
class Evaluation:
    x: Any
    fun: Any
    """None if it failed."""
    feasible: bool
    outputs: dict[str, Any]
    seed: int
    island: int | None
    """None if the coordinator asked for it."""
    failure: Failure | None
    retries: int
    started: float
    """Seconds since 1970."""
    seconds: float
    worker: str


@dataclass(frozen=True)
class Migration:
    epoch: int
    source: int
    target: int
    count: int
    x: Any
    """That of the first migrant."""
    fun: Any


@dataclass(eq=False, kw_only=True)
class Run(Result):
    """A result that has a run file."""

    path: Path = field(compare=False)

    @classmethod
    def read(cls, reader: RunReader, tally: Tally | None = None) -> Self:
        """A `tally` spares counting the evaluations of a run that is still going."""
        stored = reader.value("result")
        if stored["status"] == "running":  # the result is saved less often than the evaluations
            tally = tally or reader.tally()
            stored |= {"nfev": tally.nfev, "failures": tally.failures, "retries": tally.retries}
        run = cls.from_dict(stored, reader.job.space(), path=reader.path.absolute())
        if "goal" not in stored:
            with HistoryReader.read_only(reader.path) as history:
                complete_old_result(run, history)
        return run

    def evaluations(self) -> Iterator[Evaluation]:
        """Every evaluation, in the order in which they ended."""
        with RunReader(self.path) as reader:
            for page in reader.pages():
                yield from evaluations_of(page, reader.job)

    def evaluations_frame(self) -> Any:
        """A pandas DataFrame of every evaluation, with the columns of `islands export`."""
        with HistoryReader(self.path) as reader:
            return data_frame(evaluation_columns(reader))

    def migrations(self) -> list[Migration]:
        with RunReader(self.path) as reader:
            space = reader.job.space()
            return [
                Migration(epoch, source, target, count, space.to_x(x), _fun(objectives))
                for _, epoch, source, target, count, x, objectives in reader.migrations()
            ]


def evaluations_of(page: Page, job: Job) -> Iterator[Evaluation]:
    space, scoring = job.space(), Scoring(job)
    feasible = scoring.violations(page.measures) == 0
    for row, island in enumerate(page.island.tolist()):
        failure = page.failures.get(row)
        yield Evaluation(
            x=space.to_x(page.coordinates[row]),
            fun=None if failure else _fun(page.measures[row, : len(scoring.signs)]),
            feasible=bool(feasible[row]),
            outputs=page.outputs.get(row, {}),
            seed=int(page.seed[row]),
            island=None if island == COORDINATOR else island,
            failure=failure,
            retries=int(page.retries[row]),
            started=float(page.started[row]),
            seconds=float(page.seconds[row]),
            worker=page.worker[row],
        )


def _fun(objectives: Floats) -> Any:
    return objectives if len(objectives) > 1 else float(objectives[0])
