"""Carries messages between the coordinator, the islands and the dispatcher."""

import dataclasses
import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from islands.archipelago.coordinator import Coordinator
from islands.archipelago.messages import Collect, Order, Reply, Report, Request, Send
from islands.archipelago.plan import make_plan
from islands.archipelago.summary import Summariser
from islands.model.arrays import Floats
from islands.model.outcomes import COORDINATOR, Scoring
from islands.model.population import Population
from islands.model.result import Result, Status
from islands.runtime.dispatcher import Dispatcher, Ticket
from islands.runtime.events import Events
from islands.runtime.hosts import CreateHosts, LocalHosts
from islands.runtime.journal import Journal
from islands.runtime.threads import one_blas_thread

logger = logging.getLogger("islands")

Callback = Callable[[Result], bool]
"""Gets the result after each epoch, and stops the run by returning True."""

_DEPARTED = (
    "The stored run could not be replayed, as happens under another release or numeric stack, so "
    "the search went on from its stored evaluations."
)


@dataclass
class _Mailbox:
    orders: list[Order] = field(default_factory=list)
    reports: deque[Report] = field(default_factory=deque)
    unreported: deque[Ticket] = field(default_factory=deque)
    busy: bool = False
    """Whether the island is thinking, or waiting for evaluations."""


class Engine:
    """Never evaluates: whoever owns it serves `dispatcher`, and calls `advance` in between."""

    def __init__(
        self, journal: Journal, hosts: CreateHosts = LocalHosts, callback: Callback | None = None
    ) -> None:
        self.events = Events()
        self.journal = journal
        self.result: Result | None = None
        """Set, and saved, when the run is over."""
        self._create_hosts = hosts
        self._callback = callback
        self._scoring = Scoring(journal.job)
        self._begin_attempt()

    def _begin_attempt(self) -> None:
        journal = self.journal
        with one_blas_thread():
            plan = make_plan(journal.job.replace(budget=journal.budgets[0]), journal.streams)
            inheritance = journal.inheritance(plan)
            islands = [plan.island(index) for index in range(len(plan.specs))]
        self._departed = bool(inheritance.spent and len(inheritance.known))
        self._coordinator = Coordinator(plan, inheritance)
        self._summariser = Summariser(self._coordinator, journal.space)
        self._coordination = self._coordinator.run(journal.budgets)
        self._mailboxes = [_Mailbox() for _ in islands]
        self._collecting: Collect | None = None
        self._thinking = 0
        self._epoch_ended = self._draining = self._started = False
        self.dispatcher = Dispatcher(journal)
        if journal.is_new:
            journal.save(self.interim())
        self._hosts = self._create_hosts(islands, self.events, self._receive)

    @property
    def can_advance(self) -> bool:
        """Whether `advance` has something to do that needs no event."""
        return bool(self.dispatcher.finished) or not self._started

    def advance(self, wait: float = 0) -> None:
        """Handle what has happened. If nothing has, wait for an event for up to `wait` seconds."""
        self.events.run(0 if self.can_advance else wait)
        self.journal.commit()  # before anyone acts on an outcome, so that a replay can follow
        if not self._started:
            self._started = True
            self._coordinate(None)
        for _ in range(len(self.dispatcher.finished)):
            ticket = self.dispatcher.finished.popleft()
            if ticket.request.island == COORDINATOR:
                self._coordinate(ticket.measures)
            else:
                self._send(ticket.request.island, ticket.measures)
        while self._collecting and all(mailbox.reports for mailbox in self._mailboxes):
            self._hand_over_reports(self._collecting.epoch)
        if not self._thinking and not self.dispatcher.finished and self.result is None:
            self._check_standstill()

    def _check_standstill(self) -> None:
        if self._draining:
            if self.journal.to_replay or not self.dispatcher.open_tickets:
                self.stop("Stopped by the callback.")
        elif self.journal.to_replay or self.dispatcher.departed:
            logger.warning(_DEPARTED)
            self._hosts.close()
            self.journal.start_over()
            self._begin_attempt()

    def _coordinate(self, news: Any) -> None:
        """Run the coordinator until it has to wait."""
        while True:
            try:
                with one_blas_thread():
                    effect = self._coordination.send(news)
            except StopIteration as end:
                if not self.journal.to_replay:
                    self._call_back()
                    result = self._summariser.final(
                        end.value, self.journal.tally, self.journal.job.budget
                    )
                    result.message += f" {_DEPARTED}" * self._departed
                    self.result = self.journal.save(result)
                return
            if isinstance(effect, Request):
                self.dispatcher.submit(effect)
                return
            self._draining = self._call_back()
            if self._draining:
                return
            if isinstance(effect, Collect):
                self._collecting = effect
                return
            self._send_orders(effect)
            news = None

    def _call_back(self) -> bool:
        if self._callback is None or not self._epoch_ended:
            return False
        self._epoch_ended = False
        # Only what the reports hold, so that the callback sees the same whatever the timing.
        nfev = min(self._coordinator.reported, self.journal.tally.nfev)
        tally = dataclasses.replace(self.journal.tally, nfev=nfev)
        nothing = self._scoring.layout.empty()
        result = self._summariser.interim(nothing, tally, self.journal.job.budget, "running", "")
        return result.x is not None and self._callback(result)

    def _send_orders(self, send: Send) -> None:
        space = self._coordinator.plan.task.space
        for crossing in send.crossings if self.journal.file else ():
            assert self.journal.file is not None
            self.journal.file.record_migration(
                self.journal.attempt,
                send.epoch,
                (crossing.source, crossing.target),
                space.to_coordinates(crossing.migrants.x),
                crossing.migrants.values * self._scoring.signs,
            )
        for island, order in enumerate(send.orders):
            self._mailboxes[island].orders.append(order)
            if not self._mailboxes[island].busy:
                self._send(island, None)

    def _send(self, island: int, measures: Floats | None) -> None:
        mailbox = self._mailboxes[island]
        orders, mailbox.orders, mailbox.busy = mailbox.orders, [], True
        self._thinking += 1
        self._hosts.send(island, orders, measures)

    def _receive(self, island: int, reply: Reply) -> None:
        self._thinking -= 1
        mailbox = self._mailboxes[island]
        mailbox.reports.extend(reply.reports)
        if reply.request is not None:
            mailbox.unreported.append(self.dispatcher.submit(reply.request))
        elif mailbox.orders:
            self._send(island, None)
        else:
            mailbox.busy = False

    def _hand_over_reports(self, epoch: int) -> None:
        reports = [mailbox.reports.popleft() for mailbox in self._mailboxes]
        for mailbox, report in zip(self._mailboxes, reports, strict=True):
            while mailbox.unreported and mailbox.unreported[0].request.start < report.spent:
                mailbox.unreported.popleft()
        self._record_progress(epoch, reports)
        self._collecting, self._epoch_ended = None, True
        self._coordinate(reports)

    def _record_progress(self, epoch: int, reports: Sequence[Report]) -> None:
        if self.journal.file is not None:
            rows = [(r.spent, r.accepted, self._summariser.best_value(r.best)) for r in reports]
            self.journal.file.record_progress(self.journal.attempt, epoch, rows)

    def interim(
        self, status: Status = "running", message: str = "The run has not ended."
    ) -> Result:
        """The best so far, with the evaluations that no island has reported yet."""
        if self.journal.to_replay:
            stored = self.journal.stored_result()
            return dataclasses.replace(stored, status=status, message=message, success=False)
        scores = [
            self._scoring.score(ticket.request.points[rows], ticket.measures[rows], island)
            for island, mailbox in enumerate(self._mailboxes)
            for ticket in mailbox.unreported
            if (rows := ticket.answered).any()
        ]
        unreported = Population.join([self._scoring.layout.empty(), *scores])
        journal = self.journal
        return self._summariser.interim(
            unreported, journal.tally, journal.job.budget, status, message
        )

    def stop(self, message: str) -> Result:
        """End the run where it is, so that it can be resumed."""
        if self.result is None:
            self.result = self.journal.save(self.interim("stopped", message))
        return self.result

    def close(self) -> None:
        self._hosts.close()
