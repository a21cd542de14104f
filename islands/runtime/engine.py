"""Carries messages between the coordinator, the islands and the dispatcher."""

import dataclasses
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from islands.archipelago.coordinator import Coordinator, Inheritance
from islands.archipelago.messages import Reply, Report, Send
from islands.archipelago.plan import Plan, make_plan
from islands.archipelago.summary import Summariser
from islands.model.answer import Answer
from islands.model.outcomes import Scoring
from islands.model.population import Population
from islands.model.result import Result, Status
from islands.objectives.repair import create_repair
from islands.runtime.dispatcher import Dispatcher
from islands.runtime.edits import EditCheck
from islands.runtime.events import Events
from islands.runtime.hosts import CreateHosts, LocalHosts
from islands.runtime.journal import Journal
from islands.runtime.outage import State
from islands.runtime.threads import one_blas_thread

logger = logging.getLogger("islands")

Callback = Callable[[Result], bool]
"""Gets the result after each epoch, and stops the run by returning True."""

_DEPARTED = (
    "The stored run could not be replayed, as happens under another release or numeric stack, so "
    "the search went on from its stored evaluations."
)


class Engine(ABC):
    """Never evaluates: whoever owns it serves `dispatcher`, and calls `advance` in between."""

    def __init__(
        self, journal: Journal, hosts: CreateHosts = LocalHosts, callback: Callback | None = None
    ) -> None:
        self.events = Events()
        self.journal = journal
        self.result: Result | None = None
        """Set, and saved, when the run is over."""
        self.slots = 1
        """How many evaluations can run at once. An asynchronous run follows it."""
        self.spare = 0
        """How many more points an asynchronous run should keep ready."""
        self.demand: int | None = None
        """In place of those two: the evaluations to have under way, for a caller who asks."""
        self._create_hosts = hosts
        self._callback = callback
        self._scoring = Scoring(journal.job)
        self._begin_attempt()

    def _begin_attempt(self) -> None:
        journal = self.journal
        with one_blas_thread():
            job = journal.job.replace(budget=journal.budgets[0])
            plan = make_plan(job, journal.streams, create_repair(job, journal.space))
            inheritance = journal.inheritance(plan)
            islands = [plan.island(index) for index in range(len(plan.specs))]
        self._departed = bool(inheritance.spent and len(inheritance.known))
        self._computing = 0
        self._draining = False
        self.dispatcher = Dispatcher(journal)
        coordinator = self._create_coordinator(plan, inheritance)
        self._summariser = Summariser(
            coordinator, journal.space, journal.outputs, journal.excess_counts
        )
        if journal.is_new:
            journal.save(self.interim())
        self._edit_check = EditCheck(journal, self.dispatcher) if journal.edited else None
        self._hosts = self._create_hosts(islands, self.events, self._receive)

    @abstractmethod
    def _create_coordinator(self, plan: Plan, inheritance: Inheritance) -> Coordinator:
        """Also reset whatever else belongs to one attempt."""

    @property
    def can_advance(self) -> bool:
        """Whether `advance` has something to do that needs no event."""
        if self._edit_check is not None:
            return self._edit_check.done
        return self.dispatcher.outage.state is State.WORKING and self._has_messages

    @property
    @abstractmethod
    def _has_messages(self) -> bool: ...

    @abstractmethod
    def _exchange(self) -> None:
        """Pass on the messages that are due."""

    @abstractmethod
    def _receive(self, island: int, reply: Reply) -> None: ...

    @abstractmethod
    def _unreported(self) -> list[Population]:
        """The evaluations that no report holds yet."""

    @property
    def budget(self) -> int:
        return self.journal.job.budget

    @property
    def out_of_time(self) -> bool:
        """Whether a job with no budget has used its time, so that it ends without evaluating."""
        return False

    @property
    def can_end(self) -> bool:
        """Whether there is an answer to give, and no check stands in its way."""
        checking = self._edit_check or self.dispatcher.outage.state is not State.WORKING
        return bool(self.journal.tally.nfev) and not checking

    def look_ahead(self, *, can_grow: bool) -> None:  # noqa: B027 (only one mode needs it)
        """Set `spare` for remote workers. `can_grow`: an autoscaler may see the waiting points."""

    def advance(self) -> None:
        """Handle what has happened."""
        self.events.run()
        self.journal.commit()  # before anyone acts on an outcome, so that a replay can follow
        if self._edit_check is not None:
            check = self._edit_check
            self._edit_check = None if check.done else check
            if check.differs:
                self._restart()
        elif self.dispatcher.outage.state is not State.WORKING:
            self._handle_outage()
        else:
            self._exchange()
            if not self._computing and not self._has_messages and self.result is None:
                self._check_standstill()

    def _handle_outage(self) -> None:
        dispatcher, journal = self.dispatcher, self.journal
        watch = dispatcher.outage
        if watch.state is State.SUSPECTED:
            if point := watch.take_check():
                dispatcher.check(*point, lambda _, outcomes: watch.checked(outcomes))
        elif watch.state is State.GIVEN_UP:
            if dispatcher.idle:  # what began before the outage may still succeed
                dispatcher.release_held(real=False)
                journal.forget_failures(watch.streak_start)
                self.stop(watch.message)
        else:
            over, quiet = watch.state is State.OVER, dispatcher.idle and not self._computing
            dispatcher.release_held(real=not over)
            if over and quiet and journal.file is not None:
                journal.forget_failures(watch.streak_start)
                journal.rewind()
                self._restart()
            else:
                watch.carry_on()

    def _restart(self) -> None:
        self._hosts.close()
        self._begin_attempt()

    def _check_standstill(self) -> None:
        if self._draining:
            if self.journal.replaying or not self.dispatcher.unanswered:
                self.stop("Stopped by the callback.")
        elif self.journal.replaying or self.dispatcher.departed:
            logger.warning(_DEPARTED)
            self.journal.start_over()
            self._restart()

    def _conclude(self, answer: Answer, note: str = "") -> None:
        result = self._summariser.final(answer, self.journal.tally, self.budget)
        history = self.journal.edit_note or _DEPARTED * self._departed
        result.message = " ".join(filter(None, (result.message, note, history)))
        self.result = self.journal.save(result)

    def _call_back(self) -> bool:
        """Whether the user's callback wants to stop."""
        if self._callback is None:
            return False
        # Only what the reports hold, so that the callback sees the same whatever the timing.
        nfev = min(self._summariser.coordinator.reported, self.journal.tally.nfev)
        tally = dataclasses.replace(self.journal.tally, nfev=nfev)
        nothing = self._scoring.layout.empty()
        result = self._summariser.interim(nothing, tally, self.budget, "running", "")
        return result.x is not None and self._callback(result)

    def _record_migrations(self, send: Send) -> None:
        if self.journal.file is None:
            return
        space = self._summariser.coordinator.plan.task.space
        for migration in send.migrations:
            self.journal.file.record_migration(
                self.journal.attempt,
                send.epoch,
                (migration.source, migration.target),
                space.to_coordinates(migration.migrants.x),
                migration.migrants.values * self._scoring.signs,
            )

    def _record_progress(self, epoch: int, reports: Sequence[Report]) -> None:
        self._summariser.note_progress()
        if self.journal.file is not None:
            rows = [(r.spent, r.accepted, self._summariser.best_value(r.best)) for r in reports]
            self.journal.file.record_progress(self.journal.attempt, epoch, rows)

    def interim(
        self, status: Status = "running", message: str = "The run has not ended."
    ) -> Result:
        """The best so far, with the evaluations that no island has reported yet."""
        if self.journal.replaying:
            stored = self.journal.stored_result()
            return dataclasses.replace(stored, status=status, message=message, success=False)
        unreported = Population.join([self._scoring.layout.empty(), *self._unreported()])
        return self._summariser.interim(
            unreported, self.journal.tally, self.budget, status, message
        )

    def stop(self, message: str) -> Result:
        """End the run where it is, so that it can be resumed."""
        if self.result is None:
            self.result = self.journal.save(self.interim("stopped", message))
        return self.result

    def close(self) -> None:
        self._hosts.close()
