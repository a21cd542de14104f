"""A run's evaluations as named columns, for files and data frames."""

from collections.abc import Iterator, Sequence
from typing import Any

from islands.model.columns import Columns, distinct_labels, finite_or_none, value_labels
from islands.model.outcomes import COORDINATOR, Scoring
from islands.model.space import Space
from islands.store.history import HistoryReader
from islands.store.reader import Page

CELLS_A_PAGE = 500_000

_BOOKKEEPING = (
    "feasible",
    "violation",
    "island",
    "seed",
    "retries",
    "started",
    "seconds",
    "worker",
    "failure",
)


def evaluation_columns(reader: HistoryReader) -> Iterator[Columns]:
    """A page at a time, each with the same labels; one empty page if there is no evaluation."""
    space, scoring = reader.job.space(), Scoring(reader.job)
    outputs = list(dict.fromkeys([*scoring.objective_names, *reader.output_names()]))
    values = value_labels(len(scoring.signs))
    labels = distinct_labels([*space.names, *values, *outputs, *_BOOKKEEPING])
    if not reader.last:
        yield {label: [] for label in labels}
    after, size = 0, max(1, CELLS_A_PAGE // len(labels))
    while page := reader.page(after, min(size, reader.last - after)):
        yield dict(zip(labels, _columns(page, space, scoring, outputs), strict=True))
        after = int(page.id[-1])


def _columns(
    page: Page, space: Space, scoring: Scoring, outputs: Sequence[str]
) -> Iterator[list[Any]]:
    rows = range(len(page.id))
    batch = space.to_batch(page.coordinates)
    yield from (column.tolist() for column in (batch.values() if space.named else batch.T))
    values = [finite_or_none(column.tolist()) for column in page.measures.T[: len(scoring.signs)]]
    yield from values
    # An objective may have a name and yet be returned as a bare number.
    objectives = dict(zip(scoring.objective_names, values, strict=False))
    for name in outputs:
        yield objectives.get(name) or finite_or_none(
            [page.outputs.get(row, {}).get(name) for row in rows]
        )
    violations = scoring.violations(page.measures)
    yield (violations == 0).tolist()
    yield finite_or_none(violations.tolist())
    yield [None if island == COORDINATOR else island for island in page.island.tolist()]
    yield from (column.tolist() for column in (page.seed, page.retries, page.started, page.seconds))
    yield list(page.worker)
    yield [page.failures[row].reason if row in page.failures else None for row in rows]
