"""`islands.Client`."""

import collections
import contextlib
import os
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from islands.api.options import RunOptions, build_job
from islands.model.errors import bad_value, unknown_name
from islands.model.job import Job
from islands.model.result import Result
from islands.objectives.evaluator import Evaluator
from islands.service.client.connection import Connection, channel_credentials
from islands.service.client.worker import Worker
from islands.service.errors import ServiceError
from islands.service.wire.codec import decode, encode
from islands.service.wire.credentials import checked_token, find_token
from islands.service.wire.results import (
    STATES,
    read_evaluation,
    read_result,
    read_solution,
    space_of,
)
from islands.service.wire.specs import LOCAL_SETTINGS, to_spec
from islands.store.database import explained
from islands.store.run import Evaluation
from islands.v1 import service_pb2 as api

File = str | os.PathLike[str]


@dataclass(frozen=True)
class JobStatus:
    """A job on a service, at one moment."""

    id: str
    name: str
    state: str
    """'queued', 'running', 'finished', 'stopped' or 'failed'."""
    created: float
    """Seconds since 1970."""
    result: Result
    """The best so far. It lists no solutions: `Client.result` fetches those."""
    remaining: float | None
    """Seconds left at the present pace."""
    waiting_for: str | None


def _status(job: api.Job) -> JobStatus:
    remaining = job.remaining if job.HasField("remaining") else None
    result = read_result(job, space_of(job), [])
    return JobStatus(
        job.id, job.name, STATES[job.state], job.created, result, remaining, job.waiting_for or None
    )


class Client:
    """A connection to `islands serve`. It may be shared between threads.

    `server` is host:port, by default ISLANDS_SERVER or else this machine's service, and `token` is
    by default ISLANDS_TOKEN. `tls` trusts the public authorities, and `ca` those in a PEM file;
    `cert` and `key` are the client's own. Calls wait `retry_seconds` for a server that went away.

    A bad job raises a ValueError, and any other refusal an `islands.ServiceError`.
    """

    def __init__(
        self,
        server: str | None = None,
        *,
        token: str | None = None,
        tls: bool = False,
        ca: File | None = None,
        cert: File | None = None,
        key: File | None = None,
        retry_seconds: float = 300,
    ) -> None:
        token = find_token(None) if token is None else checked_token(token, "token")
        files = (None if file is None else Path(file) for file in (ca, cert, key))
        credentials = channel_credentials(tls, *files)
        self._connection = Connection(server, token, credentials, retry_seconds)

    def minimize(self, fun: Any, bounds: Any = None, **options: Any) -> Result:
        """As `islands.minimize`, and with its answer, but the service does the search.

        A function or a command stays on this machine and is evaluated here. The other arguments
        are those of `submit`. If the call is interrupted, the job is cancelled; calling again with
        the same `request_id` goes on with it.
        """
        return self._optimize(fun, bounds, {**options, "direction": "minimize"})

    def maximize(self, fun: Any, bounds: Any = None, **options: Any) -> Result:
        """Find the greatest value of `fun`. The arguments are those of `minimize`."""
        return self._optimize(fun, bounds, {**options, "direction": "maximize"})

    def _optimize(self, fun: Any, bounds: Any, options: dict[str, Any]) -> Result:
        labels = options.pop("name", ""), options.pop("request_id", None)
        job, entry = self._build(fun, bounds, options)
        if job.objective.external and entry is None:
            raise bad_value("fun", fun, "a function; use `submit` for a job that others evaluate")
        evaluator = None if entry or job.objective.builtin else Evaluator(job)
        submitted = self._submit(job, entry, *labels)
        try:
            if submitted.state == "stopped":
                self.resume(submitted.id)
            if evaluator is not None:
                Worker(self._connection, submitted.id, job, evaluator).run()
            return self.wait(submitted.id)
        except (KeyboardInterrupt, SystemExit):
            with contextlib.suppress(ServiceError):
                self.cancel(submitted.id)
            raise

    def submit(
        self,
        objective: Any,
        bounds: Any = None,
        *,
        name: str = "",
        request_id: str | None = None,
        **options: Any,
    ) -> JobStatus:
        """Queue a job. The options are those of `islands.minimize`, and `direction`.

        `objective` is a built-in problem, `{"catalogue": name}` or `{"external": True}`. A function
        or a command makes an external job too, which waits for `work` or other workers.
        """
        return self._submit(*self._build(objective, bounds, options), name, request_id)

    def work(self, job_id: str, fun: Any, bounds: Any = None, **options: Any) -> int:
        """Evaluate an external job's trials until it ends, and return how many were made here.

        Pass what the job was submitted with. Bounds and budget may be left out.
        """
        served = self._job(job_id)
        bounds = [decode(variable) for variable in served.variables] if bounds is None else bounds
        given = {"budget": served.budget, "integrality": list(served.spec.integrality), **options}
        return self._work(job_id, self._build(fun, bounds, given)[0])

    def _build(self, fun: Any, bounds: Any, options: dict[str, Any]) -> tuple[Job, str | None]:
        """The job, and the name of its catalogue entry if it has one."""
        for name in (*LOCAL_SETTINGS, "callback", "progress"):
            if options.get(name) is not None:
                raise bad_value(name, options[name], "none in a job for a service")
        options, entry = dict(options), None
        if isinstance(fun, Mapping) and "catalogue" in fun:
            entry, variables = self._entry(fun)
            fun, bounds = {"external": True}, variables if bounds is None else bounds
        fixed = {"objective": fun, "bounds": bounds, "direction": options.pop("direction", None)}
        return build_job(options, RunOptions, **fixed), entry

    def _entry(self, objective: Mapping[str, Any]) -> tuple[str, list[Any] | None]:
        """The name of the entry that an objective names, and its variables if it has any."""
        if len(objective) > 1:
            raise bad_value("objective", objective, "catalogue alone; the rest is the operator's")
        entries = {about["objective"].get("catalogue"): about for about in self.objectives()}
        entries.pop(None, None)
        if not isinstance(name := objective["catalogue"], str) or name not in entries:
            raise unknown_name("objective.catalogue", "entry", name, entries)
        return name, entries[name].get("variables")

    def _submit(self, job: Job, entry: str | None, name: str, request_id: str | None) -> JobStatus:
        labels = {"name": name, "request_id": request_id or uuid.uuid4().hex}
        request = encode(api.SubmitJobRequest, labels)
        request.spec.CopyFrom(to_spec(job, entry))
        return _status(self._connection.send("SubmitJob", request).job)

    def _work(self, job_id: str, job: Job) -> int:
        if job.objective.kind in ("builtin", "external"):
            raise bad_value("objective", job.objective.kind, "a function or a command to evaluate")
        worker = Worker(self._connection, job_id, job, Evaluator(job))
        worker.run()
        return worker.evaluations

    def _job(self, job_id: str) -> api.Job:
        return self._connection.call("GetJob", job_id=job_id).job

    def get(self, job_id: str) -> JobStatus:
        return _status(self._job(job_id))

    def jobs(self) -> Iterator[JobStatus]:
        """Newest first."""
        return map(_status, self._connection.pages("ListJobs", "jobs"))

    def watch(self, job_id: str) -> Iterator[JobStatus]:
        """The job now, and as it changes, until it has ended. Outlasts a restart of the server."""
        for response in self._connection.stream("WatchJob", rejoin=True, job_id=job_id):
            yield _status(response.job)

    def wait(self, job_id: str) -> Result:
        """The result, once the job has ended."""
        collections.deque(self._connection.stream("WatchJob", rejoin=True, job_id=job_id), 0)
        return self.result(job_id)

    def result(self, job_id: str) -> Result:
        """The result with all its solutions; the best so far if the job has not ended."""
        space = space_of(job := self._job(job_id))
        messages = self._connection.pages("ListSolutions", "solutions", job_id=job_id)
        return read_result(job, space, [read_solution(message, space) for message in messages])

    def evaluations(self, job_id: str) -> Iterator[Evaluation]:
        """Every evaluation, in the order in which they ended."""
        space = space_of(self._job(job_id))
        messages = self._connection.pages("ListEvaluations", "evaluations", job_id=job_id)
        return (read_evaluation(message, space) for message in messages)

    def download(self, job_id: str, path: File) -> None:
        """Copy the job's run file to `path`, which is replaced only by a whole one."""
        draft = Path(f"{os.fspath(path)}.{uuid.uuid4().hex[:8]}.part")
        try:
            with explained(Path(path)):
                with draft.open("wb") as file:
                    for piece in self._connection.stream(
                        "DownloadRunFile", rejoin=False, job_id=job_id
                    ):
                        file.write(piece.data)
                draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def cancel(self, job_id: str) -> JobStatus:
        """Stop a job, keeping its evaluations."""
        return _status(self._connection.call("CancelJob", job_id=job_id).job)

    def resume(self, job_id: str, *, budget: int | None = None) -> JobStatus:
        """Go on with a stopped or failed job. A larger budget also extends a finished one."""
        return _status(self._connection.call("ResumeJob", job_id=job_id, budget=budget).job)

    def delete(self, job_id: str) -> None:
        """Remove a job that has ended, and its run file."""
        self._connection.call("DeleteJob", job_id=job_id)

    def algorithms(self) -> list[dict[str, Any]]:
        """The server's algorithms, with the fields of the message AlgorithmInfo."""
        return decode(self._connection.call("ListAlgorithms"), defaults=True)["algorithms"]

    def objectives(self) -> list[dict[str, Any]]:
        """Its catalogue and built-in problems, with the fields of ObjectiveInfo that are set."""
        return [decode(info) for info in self._connection.pages("ListObjectives", "objectives")]

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
