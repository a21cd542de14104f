"""The engine of a repeatable run, in which every message waits for its turn in a fixed order."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from islands.archipelago.coordinator import Coordinator, Inheritance
from islands.archipelago.messages import Collect, Order, Reply, Report, Request, Send
from islands.archipelago.plan import Plan
from islands.model.arrays import Floats
from islands.model.outcomes import COORDINATOR
from islands.model.population import Population
from islands.runtime.engine import Engine
from islands.runtime.threads import one_blas_thread
from islands.runtime.tickets import Ticket


@dataclass
class _Mailbox:
    orders: list[Order] = field(default_factory=list)
    unreported: deque[Ticket] = field(default_factory=deque)
    busy: bool = False
    """Whether the island is thinking, or waiting for evaluations."""


class RepeatableEngine(Engine):
    """An island gets each batch's outcomes whole, and the coordinator each epoch's reports."""

    def _create_coordinator(self, plan: Plan, inheritance: Inheritance) -> Coordinator:
        coordinator = Coordinator(plan, inheritance)
        self._coordination = coordinator.run(self.journal.budgets)
        self._mailboxes = [_Mailbox() for _ in plan.specs]
        self._reports: list[deque[Report]] = [deque() for _ in plan.specs]
        self._collecting: Collect | None = None
        self._epoch_ended = self._started = False
        return coordinator

    @property
    def _has_messages(self) -> bool:
        return bool(self.dispatcher.finished) or not self._started

    def _exchange(self) -> None:
        if not self._started:
            self._started = True
            self._coordinate(None)
        for _ in range(len(self.dispatcher.finished)):
            ticket = self.dispatcher.finished.popleft()
            if ticket.request.island == COORDINATOR:
                self._coordinate(ticket.measures)
            else:
                self._send(ticket.request.island, ticket.measures)
        while self._collecting and all(self._reports):
            self._hand_over_reports(self._collecting.epoch)

    def _coordinate(self, news: Any) -> None:
        """Run the coordinator until it has to wait."""
        while True:
            try:
                with one_blas_thread():
                    effect = self._coordination.send(news)
            except StopIteration as end:
                if not self.journal.replaying:
                    self._call_back_once()
                    self._conclude(end.value)
                return
            if isinstance(effect, Request):
                self.dispatcher.submit(effect)
                return
            self._draining = self._call_back_once()
            if self._draining:
                return
            if isinstance(effect, Collect):
                self._collecting = effect
                return
            self._send_orders(effect)
            news = None

    def _call_back_once(self) -> bool:
        due, self._epoch_ended = self._epoch_ended, False
        return due and self._call_back()

    def _send_orders(self, send: Send) -> None:
        self._record_migrations(send)
        for island, order in enumerate(send.orders):
            self._mailboxes[island].orders.append(order)
            if not self._mailboxes[island].busy:
                self._send(island, None)

    def _send(self, island: int, measures: Floats | None) -> None:
        mailbox = self._mailboxes[island]
        orders, mailbox.orders, mailbox.busy = mailbox.orders, [], True
        self._computing += 1
        self._hosts.send(island, orders, measures)

    def _receive(self, island: int, reply: Reply) -> None:
        self._computing -= 1
        mailbox = self._mailboxes[island]
        self._reports[island] += reply.reports
        if reply.request is not None:
            mailbox.unreported.append(self.dispatcher.submit(reply.request))
        elif mailbox.orders:
            self._send(island, None)
        else:
            mailbox.busy = False

    def _hand_over_reports(self, epoch: int) -> None:
        reports = [waiting.popleft() for waiting in self._reports]
        for mailbox, report in zip(self._mailboxes, reports, strict=True):
            while mailbox.unreported and mailbox.unreported[0].request.start < report.spent:
                mailbox.unreported.popleft()
        self._record_progress(epoch, reports)
        self._collecting, self._epoch_ended = None, True
        self._coordinate(reports)

    def _unreported(self) -> list[Population]:
        return [
            self._scoring.score(ticket.request.points[rows], ticket.measures[rows], island)
            for island, mailbox in enumerate(self._mailboxes)
            for ticket in mailbox.unreported
            if (rows := ticket.answered).any()
        ]
