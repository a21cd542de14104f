"""The one queue that all islands feed, and the gate through which every outcome is journalled."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from islands.archipelago.messages import Request
from islands.archipelago.stream import remembered
from islands.model.arrays import Floats, Ints
from islands.model.outcomes import COORDINATOR, Outcomes
from islands.runtime.journal import Journal
from islands.runtime.outage import OutageWatch, State
from islands.runtime.repeats import Repeats
from islands.runtime.tickets import Chunk, Ticket

CHUNK_SECONDS = 0.01  # long enough to pay for a trip to a worker, short enough to lose


class Dispatcher:
    """Answers from the journal where it can. Workers `take` the rest and `complete` it."""

    def __init__(self, journal: Journal) -> None:
        self.finished: deque[Ticket] = deque()
        self.arrived: list[tuple[Ticket, Ints]] = []
        """In an asynchronous run, in place of `finished`: rows as they are answered."""
        self.durations: deque[float] = deque(maxlen=256)
        """The seconds that the latest evaluations took."""
        self.busy_seconds = 0.0
        self.queued = 0
        self.unanswered = 0
        """The rows that are queued or running, or wait for a twin that is."""
        self.outage = OutageWatch(journal)
        self._checks: dict[Ticket, Callable[[Floats, Outcomes], None]] = {}
        self._held: list[tuple[Chunk, Outcomes]] = []  # failures that an outage may have caused
        self.departed = False
        """Whether a request differs from what the journal holds in its place."""
        self._out = 0  # rows that workers have
        self._journal = journal
        self._space = journal.space
        self._queue: deque[Chunk] = deque()
        self.seconds_each: float | None = None
        self._repeats = Repeats(journal)
        self._remembered = remembered(journal.job)

    def submit(self, request: Request) -> Ticket:
        arrived = self.arrived if self._journal.job.asynchronous else None
        ticket = Ticket(request, self._space.to_coordinates(request.points), arrived)
        first = min(max(0, self._remembered - request.start), ticket.missing)
        rows = self._recall(ticket, first)
        if first:
            rows = np.concatenate([self._repeats.new_rows(ticket, first), rows])
        self.unanswered += ticket.missing
        if len(rows):
            self._queue.append(Chunk(ticket, rows))
            self.queued += len(rows)
        self._check_finished(ticket)
        return ticket

    def check(self, points: Floats, seeds: Ints, then: Callable[[Floats, Outcomes], None]) -> None:
        """Evaluate points before any other, outside the budget and the search.

        `then` gets all their measures, and the last outcomes.
        """
        ticket = Ticket(Request(COORDINATOR, 0, points, seeds), points, None)
        self._checks[ticket] = then
        self._enqueue(Chunk(ticket, np.arange(len(points))))

    def _recall(self, ticket: Ticket, first: int) -> Ints:
        """Answer the rows from `first` on by their place in the run, and return the rest."""
        if first < ticket.missing and (page := self._journal.recall(ticket.request, first)):
            rows = page.number - ticket.request.start
            same_seeds = np.array_equal(page.seed, ticket.request.seeds[rows])
            if same_seeds and np.array_equal(page.coordinates, ticket.coordinates[rows]):
                ticket.fill(rows, page.measures)
                self._journal.to_replay -= len(rows)
            else:
                self.departed = True
            return first + np.flatnonzero(~ticket.answered[first:])
        return np.arange(first, ticket.missing)

    def rows_in(self, seconds: float) -> int:
        """How many evaluations fit into this time, as far as is known."""
        if self.seconds_each is None:
            return 1
        return max(1, math.floor(seconds / max(self.seconds_each, 1e-7)))

    def take(self, limit: int) -> Chunk | None:
        """Nothing is paid for during a replay: if that departs, the budget must still hold."""
        if self._journal.replaying or self.outage.state is not State.WORKING:
            chunk = next((chunk for chunk in self._queue if chunk.ticket in self._checks), None)
        else:
            chunk = self._queue[0] if self._queue else None
        if chunk is None:
            return None
        self._queue.remove(chunk)
        if len(chunk.rows) > limit:
            self._queue.appendleft(chunk.part(slice(limit, None)))
            chunk = chunk.part(slice(limit))
        self.queued -= len(chunk.rows)
        self._out += len(chunk.rows)
        return chunk

    def put_back(self, chunk: Chunk, *, lost: bool = False) -> None:
        """`lost` counts a retry for each row, since its evaluation may have begun."""
        self._out -= len(chunk.rows)
        self._enqueue(Chunk(chunk.ticket, chunk.rows, chunk.losses + lost))

    def _enqueue(self, chunk: Chunk) -> None:
        self._queue.appendleft(chunk)
        self.queued += len(chunk.rows)

    def complete(self, chunk: Chunk, outcomes: Outcomes) -> None:
        """Take the outcomes of a chunk's first rows. Any others go back into the queue."""
        if len(outcomes) < len(chunk.rows):
            self.put_back(chunk.part(slice(len(outcomes), None)))
            chunk = chunk.part(slice(len(outcomes)))
        self._out -= len(chunk.rows)
        if outcomes.folders:
            self._journal.best_folders.add(chunk.points, outcomes)
        if chunk.ticket in self._checks:
            self._complete_check(chunk, outcomes)
        elif self.outage.state is not State.WORKING and len(outcomes.failures) == len(outcomes):
            self._held.append((chunk, outcomes))
        else:
            self._record(chunk, outcomes)

    def _complete_check(self, chunk: Chunk, outcomes: Outcomes) -> None:
        self._journal.count_checks(len(outcomes) + sum(outcomes.retries))
        chunk.ticket.fill(chunk.rows, outcomes.measures)
        if not chunk.ticket.missing:
            self._checks.pop(chunk.ticket)(chunk.ticket.measures, outcomes)

    @property
    def idle(self) -> bool:
        """Whether no worker has an evaluation."""
        return not self._out

    @property
    def repeats_waiting(self) -> int:
        return max(0, self.unanswered - self.queued - self._out)

    def release_held(self, *, real: bool) -> None:
        """Record the failures that came during a check if they are `real`, or else try again."""
        held, self._held = self._held, []
        for chunk, outcomes in held:
            if real:
                self._record(chunk, outcomes)
            else:
                self._journal.count_checks(len(outcomes))
                self._enqueue(chunk)

    def _record(self, chunk: Chunk, outcomes: Outcomes) -> None:
        if chunk.losses:
            outcomes.add_retries(chunk.losses)
        journal, request = self._journal, chunk.ticket.request
        points, seeds, count = chunk.points, chunk.seeds, len(chunk.rows)
        place = journal.attempt, request.island
        if journal.file is not None:
            journal.file.record(*place, request.start + chunk.rows, seeds, points, outcomes)
        if outcomes.outputs:
            journal.outputs.add(*place, request.start + chunk.rows, points, outcomes)
        if outcomes.excess_counts:
            journal.note_excess_counts(outcomes.excess_counts)
        journal.tally.add(outcomes, request.island, request.start, chunk.rows)
        self.outage.observe(points, seeds, outcomes)

        seconds = sum(outcomes.seconds) / count
        self.durations.append(seconds)
        self.busy_seconds += seconds * count
        self.seconds_each = 0.2 * seconds + 0.8 * (self.seconds_each or seconds)
        chunk.ticket.fill(chunk.rows, outcomes.measures)
        self.unanswered -= count
        served = self._repeats.share(chunk.ticket, chunk.rows, outcomes.measures)
        self._check_finished(chunk.ticket)
        if served:
            self.unanswered -= len(served)
            for ticket in dict.fromkeys(served):
                if ticket is not chunk.ticket:
                    self._check_finished(ticket)

    def _check_finished(self, ticket: Ticket) -> None:
        if not ticket.missing:
            del ticket.coordinates  # it is kept until its epoch ends, and fresh memory is slow
            if not self._journal.job.asynchronous:
                self.finished.append(ticket)
