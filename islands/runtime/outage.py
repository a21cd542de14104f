"""Telling a simulator that has stopped working from a region in which it fails."""

import logging
import math
import time
from enum import Enum, auto

from islands.model.arrays import Floats, Ints
from islands.model.outcomes import Failure, Outcomes
from islands.runtime.journal import Journal

logger = logging.getLogger("islands")

OUTAGE = "The simulator has stopped working"
SHORTEST_STREAK, USUAL_STREAK = 5, 20  # failures; a tenth of the budget, within these
CHANCE = 1e-6  # of so long a streak from a simulator that fails at random, as often as so far
MOST_PATIENCE = 16  # times the usual streak, after checks have shown the failures to be real
TRIES = 2  # of the point that worked, before it counts as an outage
FIRST_PAUSE, LONGEST_PAUSE = 1.0, 300.0  # seconds


class State(Enum):
    WORKING = auto()
    SUSPECTED = auto()
    """Nothing is started but the check."""
    OVER = auto()
    """There was an outage, and the check has now passed."""
    FALSE_ALARM = auto()
    GIVEN_UP = auto()


class OutageWatch:
    """After a streak of failures, has the last point that worked evaluated again."""

    def __init__(self, journal: Journal) -> None:
        self.enabled = True
        self.state = State.WORKING
        self.streak_start = journal.tally.nfev
        """The evaluations before the present streak."""
        self.worked: tuple[Floats, Ints] | None = None
        """A point and its seed, as one row."""
        if journal.file and journal.tally.nfev and (last := journal.file.last_success()):
            self.streak_start, self.worked = last[0], last[1:]
        self._journal = journal
        self._patience = 1
        self._failure: Failure | None = None
        self._tries, self._since, self._due = 0, 0.0, math.inf

    def observe(self, points: Floats, seeds: Ints, outcomes: Outcomes) -> None:
        """Evaluations that the tally already holds."""
        if self.state is not State.WORKING:
            return
        last = end = len(points) - 1
        while last in outcomes.failures:
            last -= 1
        if last >= 0:
            self.worked = points[last : last + 1], seeds[last : last + 1]
            self.streak_start = self._journal.tally.nfev - (end - last)
        if last < end and self.enabled and self.worked and self._streak_is_long():
            self.state, self._tries = State.SUSPECTED, 0
            self._since = self._due = time.monotonic()

    def _streak_is_long(self) -> bool:
        tally, budget = self._journal.tally, self._journal.job.budget
        streak = tally.nfev - self.streak_start
        rate = (max(0, tally.failures - streak) + 0.5) / (self.streak_start + 1)
        usual = min(max(budget // 10, SHORTEST_STREAK), USUAL_STREAK)
        return streak >= max(usual * self._patience, math.log(CHANCE) / math.log(min(rate, 0.99)))

    def take_check(self) -> tuple[Floats, Ints] | None:
        """The point to evaluate now, if one is due."""
        if self.state is not State.SUSPECTED or time.monotonic() < self._due:
            return None
        self._due = math.inf
        return self.worked

    def checked(self, outcomes: Outcomes) -> None:
        if not outcomes.failures:
            self.state = State.OVER if self._tries else State.FALSE_ALARM
            return
        self._tries, self._failure, now = self._tries + 1, outcomes.failures[0], time.monotonic()
        left = self._since + self._journal.job.outage_wait - now
        if self._tries < TRIES:
            self._due = now
        elif left <= 0:
            self.state = State.GIVEN_UP
        else:
            pause = min(FIRST_PAUSE * 2 ** min(self._tries - TRIES, 20), LONGEST_PAUSE, left)
            self._due = now + pause
            logger.warning("%s (%s). Trying again in %.3g s.", OUTAGE, self._reason, pause)

    def carry_on(self) -> None:
        if self.state is State.FALSE_ALARM:
            self._patience = min(2 * self._patience, MOST_PATIENCE)
        self.state, self.streak_start = State.WORKING, self._journal.tally.nfev

    @property
    def message(self) -> str:
        advice = "Set outage_wait to wait for it."
        if self._journal.file is not None:
            advice = f"Resume once it is mended: the failed evaluations are not counted. {advice}"
        return f"{OUTAGE}: a point that worked before now fails with {self._reason}. {advice}"

    @property
    def _reason(self) -> str:
        """A program's exit status says little without the last thing that it printed."""
        assert self._failure is not None
        reason, lines = self._failure.reason.rstrip("."), self._failure.output.strip().splitlines()
        return (
            f"{reason}, after {lines[-1][:200]!r}"
            if self._failure.exit_status and lines
            else reason
        )
