"""Ask and tell, for evaluations that the caller makes."""

import itertools
import time
from dataclasses import dataclass
from typing import Any, Self, Unpack

from islands.api.options import SearchOptions, build_job
from islands.model.errors import bad_value
from islands.model.goals import Direction
from islands.model.result import Result
from islands.runtime.dispatcher import Chunk
from islands.runtime.journal import LEAST_WIDTH, Journal
from islands.runtime.run import SAVE_EVERY, check_job, create_engine


@dataclass(frozen=True, eq=False)
class Trial:
    """One evaluation to make."""

    id: int
    x: Any
    seed: int


class Optimizer:
    """The engine of `minimize`, with the loop in the caller's hands. The answer is the same.

    >>> optimizer = Optimizer([(-5, 5)], budget=2000, seed=1)
    >>> while not optimizer.done:
    ...     for trial in optimizer.ask():
    ...         optimizer.tell(trial, (trial.x[0] - 1) ** 2)
    >>> round(float(optimizer.result().x[0]), 3)
    1.0
    """

    def __init__(
        self, bounds: Any, *, direction: Direction = "minimize", **options: Unpack[SearchOptions]
    ) -> None:
        fixed = {"objective": {"external": True}, "bounds": bounds, "direction": direction}
        job, self._evaluator = check_job(build_job(options, SearchOptions, **fixed))
        self._space = job.space()
        self._ids = itertools.count()
        self._open: dict[int, tuple[Chunk, float]] = {}
        self._saved = time.monotonic()
        self._journal = Journal(job)
        self._result: Result | None = self._journal.finished
        try:
            if self._result is None:
                self._journal.begin(slots=1)
                self._engine = create_engine(self._journal)
                self._engine.demand = 0
            self._advance()
        except BaseException:
            self._journal.close()
            raise

    @property
    def done(self) -> bool:
        return self._result is not None

    def ask(self, count: int | None = None) -> list[Trial]:
        """Up to `count` trials; by default, all that can be evaluated now.

        The list is empty if the run is done, or needs the answers to earlier trials first.
        """
        if count is not None and (not isinstance(count, int) or count < 1):
            raise bad_value("count", count, "a whole number of at least 1, or None")
        trials: list[Trial] = []
        while not self.done and len(trials) != count and (chunk := self._take(count, len(trials))):
            trial = Trial(next(self._ids), self._space.to_x(chunk.points[0]), int(chunk.seeds[0]))
            self._open[trial.id] = chunk, time.time()
            trials.append(trial)
        return trials

    def _take(self, count: int | None, taken: int) -> Chunk | None:
        engine = self._engine
        if self._journal.job.asynchronous and not engine.dispatcher.queued:
            usual = max(1, (self._journal.job.width or LEAST_WIDTH) - len(self._open) + taken)
            if (missing := (count or usual) - taken) > 0:
                engine.slots = len(self._open) + missing
                engine.demand = engine.dispatcher.unanswered + missing
                self._advance()
                engine.demand = 0
        return None if self.done else engine.dispatcher.take(1)

    def tell(self, trial: Trial | int, answer: Any) -> None:
        """Give a trial's answer, in any order: what an objective would return, or an exception."""
        key = trial.id if isinstance(trial, Trial) else trial
        if not isinstance(key, int) or key not in self._open:
            raise bad_value("trial", trial, "one from ask(), or its id, that is still open")
        chunk, asked = self._open.pop(key)
        outcomes = self._evaluator.accept(answer, chunk.points[0], int(chunk.seeds[0]), asked)
        self._engine.dispatcher.complete(chunk, outcomes)
        self._advance()

    def result(self) -> Result:
        """The final result once `done`; before that, the best so far."""
        return self._result or self._engine.interim()

    def close(self) -> None:
        """Stop here and release the run file. An Optimizer on the same store goes on from it."""
        if self._result is None:
            self._result = self._engine.stop("Stopped by the caller.")
        self._open.clear()
        self._journal.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _advance(self) -> None:
        while self._result is None:
            self._engine.advance()
            self._result = self._engine.result
            if not self._engine.can_advance:
                break
        if self.done:
            self.close()
        elif self._journal.file and time.monotonic() > self._saved + SAVE_EVERY:
            self._journal.save(self._engine.interim())
            self._saved = time.monotonic()
