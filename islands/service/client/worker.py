"""Evaluating an external job's trials on this machine."""

import math
import time
from collections.abc import Sequence

import numpy as np

from islands.model.errors import JobError, bad_value
from islands.model.job import Job
from islands.model.outcomes import Outcomes, Scoring
from islands.objectives.evaluator import Evaluator
from islands.objectives.faults import Abort
from islands.service.client.connection import PAUSE_SECONDS, Connection
from islands.service.client.lease_keeper import LEASE_SECONDS, LeaseKeeper
from islands.service.errors import ServiceError
from islands.service.wire.codec import encode, get_value, in_pages
from islands.service.wire.results import sendable_outputs, space_of
from islands.service.wire.specs import to_spec
from islands.v1 import service_pb2 as api

WAIT_SECONDS = 5.0
BATCH_SECONDS = 0.1  # long enough to pay for two calls, short enough to leave work for others
MOST_TRIALS = 1_000
REPORT_BYTES = 2**18


class Worker:
    """Leases, evaluates and reports, with the timeout, retries and constraints of `job`."""

    def __init__(self, connection: Connection, job_id: str, job: Job, evaluator: Evaluator) -> None:
        self.evaluations = 0
        self._connection, self._job_id, self._evaluator = connection, job_id, evaluator
        self._space, self._scoring = job.space(), Scoring(job)
        self._sends_excess = any(constraint.external for constraint in to_spec(job).constraints)
        self._keeper = LeaseKeeper(connection, job_id)
        self._check_match(connection.call("GetJob", job_id=job_id).job, job)

    def _check_match(self, served: api.Job, job: Job) -> None:
        """Values arrive by position, so another job's would be misread without a sign."""
        if (names := space_of(served).names) != self._space.names:
            raise bad_value(
                "variables", self._space.names, f"those of the job {served.id}: {names}"
            )
        ours = to_spec(job)
        for field in ("objectives", "constraints"):
            if getattr(ours, field) != getattr(served.spec, field):
                raise JobError(f"{field}: they differ from those of the job {served.id}")

    def run(self) -> None:
        """Until the job has ended."""
        count, ended = 1, False
        try:
            with self._keeper.running():
                while (leased := self._lease(count)) is not None:
                    count = self._evaluate(leased) if leased else count
            ended = True
        finally:
            self._evaluator.close(cancelled=not ended)

    def _lease(self, count: int) -> Sequence[api.Trial] | None:
        times = {"lease_seconds": LEASE_SECONDS, "wait_seconds": WAIT_SECONDS}
        try:
            response = self._connection.call(
                "LeaseTrials", job_id=self._job_id, max_trials=count, **times
            )
        except ServiceError as error:
            if error.code != "RESOURCE_EXHAUSTED":
                raise
            time.sleep(PAUSE_SECONDS)  # the server has no thread free to wait with
            return []
        return None if response.ended else response.trials

    def _evaluate(self, trials: Sequence[api.Trial]) -> int:
        """Returns how many trials to ask for next."""
        values = ([get_value(value) for value in trial.x] for trial in trials)
        points = np.array([self._space.from_x(x, "the job's x") for x in values])
        seeds = np.array([trial.seed for trial in trials], dtype=np.int64)
        done, seconds = 0, 0.0
        while done < len(trials):
            try:
                with self._keeper.holding([trial.id for trial in trials[done:]]):
                    outcomes = self._evaluator.evaluate(points[done:], seeds[done:])
            except Abort:
                self._evaluator.close(cancelled=True)
                return 1
            messages = (
                self._message(trials[done + row].id, outcomes, row) for row in range(len(outcomes))
            )
            for page in in_pages(messages, REPORT_BYTES):
                request = api.ReportOutcomesRequest(
                    job_id=self._job_id, outcomes=page, worker=outcomes.worker
                )
                self.evaluations += self._connection.send("ReportOutcomes", request).accepted
            done, seconds = done + len(outcomes), seconds + float(outcomes.seconds.sum())
        return min(MOST_TRIALS, max(1, math.floor(done * BATCH_SECONDS / max(seconds, 1e-9))))

    def _message(self, trial_id: str, outcomes: Outcomes, row: int) -> api.Outcome:
        scoring, measures = self._scoring, outcomes.measures[row].tolist()
        outputs = sendable_outputs(outcomes.outputs.get(row, {}))
        fields = {"seconds": outcomes.seconds[row], "retries": int(outcomes.retries[row])}
        if math.isnan(measures[0]):
            fields["failure"] = vars(outcomes.failures[row])
        else:
            objectives = len(scoring.signs)
            outputs |= zip(scoring.output_names, measures[objectives:], strict=False)
            fields["fun"] = measures[:objectives]
            fields["excess"] = measures[scoring.measured :] if self._sends_excess else None
        return encode(api.Outcome, {"trial_id": trial_id, "outputs": outputs, **fields})
