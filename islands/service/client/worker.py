"""Evaluating an external job's trials on this machine."""

import contextlib
import fcntl
import math
import os
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from islands.model.job import Job
from islands.model.outcomes import Outcomes, Scoring
from islands.model.result import Result
from islands.objectives.best_folders import BestFolders
from islands.objectives.evaluator import Evaluator
from islands.objectives.faults import Abort
from islands.objectives.watchdog import last_words
from islands.service.client.connection import PAUSE_SECONDS, Connection
from islands.service.client.lease_keeper import LEASE_SECONDS, LeaseKeeper
from islands.service.errors import ServiceError
from islands.service.wire.codec import encode, get_value, in_pages
from islands.service.wire.results import is_timed, sendable_outputs
from islands.service.wire.specs import to_spec
from islands.v1 import service_pb2 as api

WAIT_SECONDS = 5.0
BATCH_SECONDS = 0.1  # long enough to pay for two calls, short enough to leave work for others
MOST_TRIALS = 1_000
REPORT_BYTES = 2**18


class Worker:
    """Leases, evaluates and reports, with the timeout, retries and constraints of `job`."""

    def __init__(self, connection: Connection, job_id: str, job: Job, checks: int) -> None:
        """`checks` are evaluations that have been repeated already, and count as retries."""
        self._connection, self._job_id, self._evaluator = connection, job_id, Evaluator(job)
        self._space, self._scoring = job.space(), Scoring(job)
        self._sends_excess = any(constraint.external for constraint in to_spec(job).constraints)
        self._folders = BestFolders(job.replace(store=job_id))
        self._keeper = LeaseKeeper(connection, job_id)
        self._accepted, self._unreported_retries = 0, checks
        # A function object stays in this process, as in `minimize`: its caller may watch its state.
        self._always_isolate = job.objective.kind == "python"
        self._calls_here = job.objective.kind == "function" and not job.objective.timeout
        # An asynchronous job takes the trials that are leased at once for as many workers.
        served = connection.call("GetJob", job_id=job_id).job
        self._most_trials = 1 if served.spec.asynchronous or is_timed(served) else MOST_TRIALS

    def run(self) -> int:
        """Until the job has ended. Returns how many of its outcomes the server wanted."""
        count, leased = 1, api.LeaseTrialsResponse()
        try:
            with self._keeper.running(), self._explaining_death():
                while not (leased := self._lease(count)).ended:
                    count = self._evaluate(leased) if leased.trials else count
        finally:
            self._evaluator.close(cancelled=not leased.ended)
            if leased.trials:
                self._keeper.release([trial.id for trial in leased.trials])
        return self._accepted

    def _explaining_death(self) -> contextlib.AbstractContextManager[None]:
        if not self._calls_here or threading.current_thread() is not threading.main_thread():
            return contextlib.nullcontext()
        return last_words(
            f"islands: this process died while it worked on the job {self._job_id}, which waits "
            "for another worker. If the objective may crash, give it a timeout, or name it as "
            "'file.py:function': it then runs in a child process."
        )

    def _lease(self, count: int) -> api.LeaseTrialsResponse:
        times = {"lease_seconds": LEASE_SECONDS, "wait_seconds": WAIT_SECONDS}
        try:
            return self._connection.call(
                "LeaseTrials", job_id=self._job_id, max_trials=count, **times
            )
        except ServiceError as error:
            if error.code != "RESOURCE_EXHAUSTED":
                raise
            time.sleep(PAUSE_SECONDS)  # the server has no thread free to wait with
            return api.LeaseTrialsResponse()

    def _evaluate(self, leased: api.LeaseTrialsResponse) -> int:
        """Returns how many trials to ask for next."""
        trials = leased.trials
        values = ([get_value(value) for value in trial.x] for trial in trials)
        points = np.array([self._space.from_x(x, "the job's x") for x in values])
        seeds = np.array([trial.seed for trial in trials], dtype=np.int64)
        isolate = self._always_isolate or leased.reissued
        done, seconds = 0, 0.0
        while done < len(trials):
            try:
                with self._keeper.holding([trial.id for trial in trials[done:]]):
                    outcomes = self._evaluator.evaluate(
                        points[done:], seeds[done:], isolate=isolate
                    )
            except Abort:
                self._evaluator.close(cancelled=True)
                return 1
            self._always_isolate |= outcomes.crashed
            self._folders.add(points[done:], outcomes)
            outcomes.retries[0] += self._unreported_retries
            self._unreported_retries = 0
            messages = (
                self._message(trials[done + row].id, outcomes, row) for row in range(len(outcomes))
            )
            for page in in_pages(messages, REPORT_BYTES):
                request = api.ReportOutcomesRequest(
                    job_id=self._job_id, outcomes=page, worker=outcomes.worker
                )
                self._accepted += self._connection.send("ReportOutcomes", request).accepted
            done, seconds = done + len(outcomes), seconds + sum(outcomes.seconds)
        return min(self._most_trials, max(1, math.floor(done * BATCH_SECONDS / max(seconds, 1e-9))))

    def _message(self, trial_id: str, outcomes: Outcomes, row: int) -> api.Outcome:
        scoring, measures = self._scoring, outcomes.measures[row].tolist()
        outputs = sendable_outputs(outcomes.outputs.get(row, {}))
        fields: dict[str, Any] = {
            "seconds": outcomes.seconds[row],
            "retries": outcomes.retries[row],
        }
        if math.isnan(measures[0]):
            fields["failure"] = vars(outcomes.failures[row])
        else:
            objectives = len(scoring.signs)
            outputs |= zip(scoring.output_names, measures[objectives:], strict=False)
            fields["fun"] = measures[:objectives]
            residuals, excess = scoring.split(outcomes.measures[row : row + 1])
            fields["residuals"] = None if residuals is None else residuals[0].tolist()
            if self._sends_excess:
                fields |= {"excess": excess[0].tolist(), "excess_counts": outcomes.excess_counts}
        return encode(api.Outcome, {"trial_id": trial_id, "outputs": outputs, **fields})


def sort_kept_folders(job_id: str, job: Job, fetch_result: Callable[[str], Result]) -> None:
    """Number the `keep_best` folders on this machine as the job's solutions are."""
    if job.objective.keep_best is None:
        return
    result, lock = fetch_result(job_id), os.open(job.folder, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):  # not every file system has locks
            fcntl.flock(lock, fcntl.LOCK_EX)  # all workers of a job end at once
        points = (solution.x for solution in result.solutions)
        BestFolders(job.replace(store=job_id)).settle(points, finished=result.status == "finished")
    finally:
        os.close(lock)
