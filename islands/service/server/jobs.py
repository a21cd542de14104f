"""The server's jobs: queueing, stopping and remembering them."""

import bisect
import contextlib
import hashlib
import logging
import secrets
import threading
import time
from collections import Counter, deque
from collections.abc import Iterator

from islands.formats.text import encodable
from islands.model.errors import JobError, RunError, RunFileError, bad_value, brief
from islands.model.job import Job
from islands.runtime.run import Steps
from islands.service.errors import ServiceError, shutting_down
from islands.service.server import log
from islands.service.server.admission import Admission, warnings_on
from islands.service.server.records import Records, no_such_job
from islands.service.server.runner import Runner, in_state
from islands.service.server.shared_state import DRAINED, SharedState
from islands.service.server.users import User
from islands.service.wire.codec import encode
from islands.service.wire.contract import ID_LENGTH
from islands.service.wire.results import STATES, UNFINISHED, is_timed, result_message, space_of
from islands.service.wire.specs import describe_variables
from islands.store.reader import RunReader
from islands.store.run import Run
from islands.v1 import service_pb2 as api

LONGEST_NAME = 200
STOP_SECONDS = 5.0  # how long a job that was told to stop is waited for
LEAST_TIME_LEFT = 0.05  # of max_time, for the final sample of a job whose deadline passed unserved
CANCELLED = "Cancelled."
_STATE_NUMBERS = {word: number for number, word in STATES.items()}


class Jobs:
    """Only unfinished jobs are held in memory. Reading a job takes no lock."""

    def __init__(self, records: Records, admission: Admission, shared: SharedState) -> None:
        self._records, self._admission, self._limits = records, admission, shared.limits
        self._shared = shared
        self._guard = threading.RLock()
        self._runners: dict[str, Runner] = {}
        self._queue: deque[Runner] = deque()
        self._running: set[Runner] = set()
        shared.running = self._running
        self._order: list[tuple[int, str]] = []
        self._owners: dict[str, str] = {}
        shared.metrics.jobs.labels("queued").set_function(lambda: len(self._queue))
        shared.metrics.jobs.labels("running").set_function(lambda: len(self._running))

    def recover(self) -> None:
        """Go on with every job that was unfinished when the last server ended."""
        unfinished = []
        for job in self._records.all():
            self._remember(job)
            if job.state in UNFINISHED:
                unfinished.append(job)
        self._order.sort()
        with self._guard:
            for job in sorted(unfinished, key=position):
                log.event("job recovered", job=job.id)
                self._enqueue(job)

    def _remember(self, job: api.Job) -> None:
        self._owners[job.id] = job.owner
        self._order.append(position(job))

    def check_access(self, job_id: str, user: User) -> None:
        """Another's job looks like none, so that nobody learns which ids exist."""
        if not self._is_visible(job_id, user):
            raise no_such_job(job_id)

    def _is_visible(self, job_id: str, user: User) -> bool:
        return user.is_admin or self._owners.get(job_id) == user.name

    def runner(self, job_id: str) -> Runner | None:
        """None unless the job is queued or running."""
        runner = self._runners.get(job_id)
        return None if runner is None or runner.over else runner

    def get(self, job_id: str) -> api.Job:
        runner = self._runners.get(job_id)
        return runner.message if runner else self._records.read(job_id)

    def get_in_full(self, job_id: str) -> api.Job:
        """A record of the first release lacks some result fields, which its run file gives."""
        job = self.get(job_id)
        if job.result.directions or job.state in UNFINISHED:
            return job
        with contextlib.suppress(RunFileError), RunReader(self._records.run_file(job_id)) as reader:
            full = in_state(job, job.state)
            full.result.CopyFrom(result_message(Run.read(reader), space_of(job)))
            full.result.message, full.result.success = job.result.message, job.result.success
            with self._guard:
                if self.get(job_id) == job:
                    self._records.write(full)
            return full
        return job

    def newest(self, user: User, before: int | None) -> Iterator[api.Job]:
        """Those that the user may see, and whose `position` lies before a given one."""
        for place, job_id in self._order[::-1]:
            if (before is None or place < before) and self._is_visible(job_id, user):
                try:
                    yield self.get(job_id)
                except ServiceError:  # deleted meanwhile
                    continue

    def submit(self, request: api.SubmitJobRequest, owner: str) -> tuple[api.Job, list[str]]:
        """The job, and warnings on it if it is new."""
        if len(request.name) > LONGEST_NAME:
            raise bad_value("name", request.name, f"at most {LONGEST_NAME} characters")
        # The id follows from the request's, so that a repeat is known even after a restart.
        key = request.request_id or secrets.token_hex()
        if owner:  # two users may well choose the same
            key = f"{owner}\0{key}"
        job_id = hashlib.sha256(key.encode()).hexdigest()[:ID_LENGTH]
        if self._records.exists(job_id):
            return self._repeat(job_id, request), []
        self._check_room()
        message = api.Job(id=job_id, name=request.name, spec=request.spec, owner=owner)
        message.fingerprint.update(request.fingerprint)
        message.declared_constraints.extend(request.declared_constraints)
        job, _ = self._admission.admit(message)
        warnings = warnings_on(job)
        settled = {"variables": describe_variables(job.variables), "max_time": job.max_time}
        message.MergeFrom(encode(api.Job, settled))
        message.budget = 1 if is_timed(message) else job.budget
        with self._guard:
            if self._records.exists(job_id):
                return self._repeat(job_id, request), []
            self._check_room()
            latest = self._order[-1][0] if self._order else 0
            message.created = max(time.time(), (latest + 2) / 1e6)  # no two share a position
            self._records.write(message := in_state(message, api.JOB_STATE_QUEUED, "Queued."))
            self._remember(message)
            log.event(
                "job submitted", job=job_id, name=request.name, owner=owner, budget=job.budget
            )
            return self._enqueue(message), warnings

    def _repeat(self, job_id: str, request: api.SubmitJobRequest) -> api.Job:
        if (job := self.get(job_id)).spec != request.spec:
            raise ServiceError(
                "ALREADY_EXISTS",
                f"request_id: {brief(request.request_id)} made the job {job_id}, whose spec "
                "differs; expected the same spec, or a new request id",
            )
        return job

    def _check_room(self) -> None:
        if self._shared.draining.is_set():
            raise shutting_down()
        if len(self._queue) >= (most := self._limits.queued_jobs):
            raise ServiceError(
                "RESOURCE_EXHAUSTED",
                f"{most:,} jobs are queued, this server's limit 'queued_jobs'; try again later",
            )

    def cancel(self, job_id: str) -> api.Job:
        with self._guard:
            if (runner := self.runner(job_id)) is None:
                if (job := self.get(job_id)).state in UNFINISHED:  # it has drained
                    raise shutting_down()
                return job
            stopped = in_state(runner.message, api.JOB_STATE_STOPPED, CANCELLED)
            if runner in self._running:
                self._records.write(stopped)  # at once, so that no restart takes it up again
                runner.stop.reason = CANCELLED
            else:
                self._queue.remove(runner)
                self._end(runner, stopped)
        runner.wait_for_end(STOP_SECONDS)
        return runner.message

    def resume(self, job_id: str, budget: int | None, max_time: float | None) -> api.Job:
        with self._guard:
            job = self.get(job_id)
            if budget is not None and is_timed(job):
                raise bad_value("budget", budget, "none, as the job has max_time in its place")
            if budget is not None and budget < job.budget:
                raise bad_value("budget", budget, f"at least the job's present {job.budget:,}")
            same_budget = budget in (None, job.budget)
            if runner := self.runner(job_id):
                if same_budget and max_time in (None, job.max_time) and runner.stop.reason is None:
                    return job
                raise _not_ended(job, "extended" if budget or max_time else "resumed")
            more_time = is_timed(job) and max_time is not None
            if same_budget and not more_time and job.state == api.JOB_STATE_FINISHED:
                return job
            self._check_room()
            job = in_state(job, api.JOB_STATE_QUEUED, "Queued.")
            job.MergeFrom(api.Job(budget=budget, max_time=max_time))
            job.ClearField("deadline")
            self._limits.check_budget(self._admission.resolve(job))
            self._records.write(job)
            log.event("job resumed", job=job_id, budget=job.budget)
            return self._enqueue(job)

    def delete(self, job_id: str) -> None:
        with self._guard:
            job = self.get(job_id)
            if self.runner(job_id):
                raise _not_ended(job, "deleted")
            self._records.delete(job_id)
            self._runners.pop(job_id, None)
            del self._owners[job_id]
            del self._order[bisect.bisect_left(self._order, position(job))]
        log.event("job deleted", job=job_id)

    def drain(self, seconds: float) -> None:
        """Give evaluations in flight this long to end, then stop every job where it is."""
        with self._guard:
            self._shared.draining.set()
            running = list(self._running)
        _wait_for(running, seconds)
        for runner in running:
            runner.stop.request(DRAINED)
        _wait_for(running, STOP_SECONDS)
        with self._guard:
            for runner in self._queue:
                runner.publish(runner.message, last=True)

    def _enqueue(self, job: api.Job) -> api.Job:
        runner = self._runners[job.id] = Runner(in_state(job, api.JOB_STATE_QUEUED), self._shared)
        self._queue.append(runner)
        self._start_waiting()
        return runner.message

    def _start_waiting(self) -> None:
        while self._queue and len(self._running) < self._limits.running_jobs:
            if self._shared.draining.is_set():
                return
            # The oldest job of whoever runs the fewest, so none waits behind another's batch.
            running = Counter(runner.message.owner for runner in self._running)
            runner = min(self._queue, key=lambda queued: running[queued.message.owner])
            self._queue.remove(runner)
            self._running.add(runner)
            runner.publish(in_state(runner.message, api.JOB_STATE_RUNNING, "Starting."))
            self._shared.run_queue.start(self._run(runner))

    def _run(self, runner: Runner) -> Steps[None]:
        log.event("job started", job=runner.message.id)
        try:
            result = yield from runner.run(
                self._keep_deadline(runner, self._admission.resolve(runner.message))
            )
            last = in_state(runner.with_result(result), _STATE_NUMBERS[result.status])
        except Exception as error:  # whatever it is, it ends this job alone
            if not isinstance(error, JobError | RunFileError | RunError):
                log.fault("job crashed", error, job=runner.message.id)
            last = in_state(runner.message, api.JOB_STATE_FAILED, encodable(str(error)))
        with self._guard:
            if last.state == api.JOB_STATE_STOPPED and runner.stop.reason == DRAINED:
                last.state = api.JOB_STATE_QUEUED
            self._running.remove(runner)
            self._end(runner, last)
            self._start_waiting()

    def _keep_deadline(self, runner: Runner, job: Job) -> Job:
        """A job with no budget ends when it was meant to, even if the server restarts."""
        if not is_timed(runner.message) or job.max_time is None:
            return job
        if runner.message.HasField("deadline"):
            left = runner.message.deadline - time.time()
            return job.replace(max_time=max(left, LEAST_TIME_LEFT * job.max_time))
        with self._guard:
            message = in_state(runner.message, runner.message.state)
            message.deadline = time.time() + job.max_time
            if runner.stop.reason is None:  # or a cancel has written the record
                self._records.write(message)
            runner.publish(message)
        return job

    def _end(self, runner: Runner, last: api.Job) -> None:
        try:
            self._records.write(last)
        except RunFileError as error:
            # It stays in memory, so that clients learn of it; a restart takes it up again.
            last = in_state(last, api.JOB_STATE_FAILED, str(error))
            log.event("record not written", logging.ERROR, job=last.id, error=error)
        else:
            del self._runners[last.id]
        state = STATES[last.state]
        if last.state in UNFINISHED:
            log.event("job drained", job=last.id, nfev=last.result.nfev)
        else:
            self._shared.metrics.jobs_ended.labels(state).inc()
            log.event(f"job {state}", job=last.id, nfev=last.result.nfev, why=last.result.message)
        runner.publish(last, last=True)


def position(job: api.Job) -> tuple[int, str]:
    """Orders jobs by the microsecond of their submission."""
    return round(job.created * 1e6), job.id


def _wait_for(runners: list[Runner], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for runner in runners:
        runner.wait_for_end(deadline - time.monotonic())


def _not_ended(job: api.Job, action: str) -> ServiceError:
    return ServiceError(
        "FAILED_PRECONDITION",
        f"job_id: the job {job.id} is {STATES[job.state]}; it can be {action} once it has ended",
    )
