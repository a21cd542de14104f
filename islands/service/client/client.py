"""`islands.Client`."""

from __future__ import annotations  # so that help() shows the short names of the types

import collections
import contextlib
import inspect
import logging
import os
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

from numpy.typing import ArrayLike

from islands.api.functions import minimize as local_minimize
from islands.api.options import Algorithms, Bounds, File, Migration, Objectives, build_job
from islands.api.signatures import given_options, shares_arguments
from islands.model.errors import bad_value, unknown_name
from islands.model.job import Job
from islands.model.result import Result
from islands.objectives.evaluator import Evaluator
from islands.service.client.connection import Connection, channel_credentials
from islands.service.client.matching import (
    objective_fingerprint,
    require_same_objective,
    require_same_problem,
)
from islands.service.client.status import JobStatus, read_status
from islands.service.client.worker import Worker, sort_kept_folders
from islands.service.errors import ServiceError, not_external
from islands.service.wire.codec import decode, encode
from islands.service.wire.contract import ID_LENGTH
from islands.service.wire.credentials import checked_token, find_token
from islands.service.wire.results import (
    read_evaluation,
    read_result,
    read_solution,
    space_of,
)
from islands.service.wire.specs import LOCAL_SETTINGS, declare_constraints, to_spec
from islands.store.database import explained
from islands.store.run import Evaluation
from islands.v1 import service_pb2 as api

logger = logging.getLogger("islands")

SHORTEST_PREFIX = 4  # of an id, so that a mistyped name does not pass for one
_MATCHES_SHOWN = 5


class Client:
    """A connection to `islands serve`. It may be shared between threads.

    A bad job raises a ValueError, and any other refusal an `islands.ServiceError`.

    Parameters
    ----------
    server : str, optional
        ``host:port``; by default that of ``ISLANDS_SERVER``, or else ``127.0.0.1:50051``.
    token : str, optional
        By default that of ``ISLANDS_TOKEN``.
    tls : bool, default False
        Use TLS, and trust the public authorities.
    ca : path, optional
        Use TLS, and trust the authorities in this PEM file.
    cert, key : path, optional
        The client's own PEM certificate and its key, for a server that asks for one.
    retry_seconds : float, default 300
        How long calls wait for a server that has answered before, and is now away.

    Examples
    --------
    ::

        with islands.Client("optimiser.example.com:50051", tls=True) as client:
            job = client.submit({"catalogue": "beam"}, budget=500)
            result = client.wait(job.id)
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

    @shares_arguments(local_minimize)
    def minimize(
        self,
        fun: Callable[..., Any] | str | Mapping[str, Any],
        bounds: Bounds | None = None,
        *,
        budget: int | None = None,
        seed: int | None = None,
        x0: Any = None,
        args: Any = (),
        integrality: ArrayLike | None = None,
        constraints: Any = None,
        equality_tolerance: float = 1e-4,
        objectives: Objectives | None = None,
        least_squares: bool = False,
        goal: Literal["best", "all_optima"] = "best",
        optimum_gap: float | None = None,
        max_solutions: int | None = None,
        noisy: bool | Mapping[str, Any] = False,
        algorithm: Algorithms = "auto",
        migration: Migration | None = None,
        sharing: Literal["equal", "reward"] | None = None,
        target: float | None = None,
        max_time: float | None = None,
        width: int | None = None,
        asynchronous: bool | None = None,
        resources: Mapping[str, Any] | None = None,
        files: Sequence[File] = (),
        vectorized: bool = False,
        timeout: float | None = None,
        max_retries: int = 0,
        outage_wait: float = 0,
        title: str | None = None,
        units: Mapping[str, str] | None = None,
        name: str = "",
        request_id: str | None = None,
    ) -> Result:
        """As `islands.minimize`, and with its answer, but the service does the search.

        A function or a command stays on this machine and is evaluated here. If the call is
        interrupted, the job is cancelled; calling again with the same `request_id` goes on with it.

        Parameters
        ----------
        width : int, optional
            How many evaluations ``"auto"`` plans to have in flight. By default it is the size of
            the cluster for a catalogue entry, and else 8; an asynchronous job follows its workers.
        name : str, optional
            A label of at most 200 characters, by which `find` and the commands know the job.
        request_id : str, optional
            Any unique text. The same one again gives the same job, not a second.

        Returns
        -------
        Result
            With all its solutions.
        """
        options = given_options(Client.minimize, locals())
        return self._optimize(fun, bounds, options | {"direction": "minimize"})

    @shares_arguments(minimize)
    def maximize(
        self,
        fun: Callable[..., Any] | str | Mapping[str, Any],
        bounds: Bounds | None = None,
        *,
        budget: int | None = None,
        seed: int | None = None,
        x0: Any = None,
        args: Any = (),
        integrality: ArrayLike | None = None,
        constraints: Any = None,
        equality_tolerance: float = 1e-4,
        objectives: Objectives | None = None,
        least_squares: bool = False,
        goal: Literal["best", "all_optima"] = "best",
        optimum_gap: float | None = None,
        max_solutions: int | None = None,
        noisy: bool | Mapping[str, Any] = False,
        algorithm: Algorithms = "auto",
        migration: Migration | None = None,
        sharing: Literal["equal", "reward"] | None = None,
        target: float | None = None,
        max_time: float | None = None,
        width: int | None = None,
        asynchronous: bool | None = None,
        resources: Mapping[str, Any] | None = None,
        files: Sequence[File] = (),
        vectorized: bool = False,
        timeout: float | None = None,
        max_retries: int = 0,
        outage_wait: float = 0,
        title: str | None = None,
        units: Mapping[str, str] | None = None,
        name: str = "",
        request_id: str | None = None,
    ) -> Result:
        """Find the greatest value of `fun`. All else is as for `Client.minimize`."""
        options = given_options(Client.maximize, locals())
        return self._optimize(fun, bounds, options | {"direction": "maximize"})

    def _optimize(self, fun: Any, bounds: Any, options: dict[str, Any]) -> Result:
        labels = options.pop("name", ""), options.pop("request_id", None)
        job, entry = self._build(fun, bounds, options)
        if job.objective.external and entry is None:
            raise bad_value("fun", fun, "a function; use `submit` for a job that others evaluate")
        evaluated_here = not (entry or job.objective.builtin)
        if evaluated_here:
            Evaluator(job)  # refuses a bad objective before there is a job
        submitted = self._submit(job, entry, *labels)
        # The request id may be that of an earlier call, with another function.
        checks = self._require_match(self._job(submitted.id), job) if evaluated_here else 0
        try:
            if submitted.state == "stopped":
                self.resume(submitted.id)
            if evaluated_here:
                self._work(submitted.id, job, checks)
            return self.wait(submitted.id)
        except (KeyboardInterrupt, SystemExit):
            with contextlib.suppress(ServiceError):
                self.cancel(submitted.id)
            raise

    @shares_arguments(minimize)
    def submit(
        self,
        objective: Callable[..., Any] | str | Mapping[str, Any],
        bounds: Bounds | None = None,
        *,
        direction: Literal["minimize", "maximize"] | None = None,
        budget: int | None = None,
        seed: int | None = None,
        x0: Any = None,
        args: Any = (),
        integrality: ArrayLike | None = None,
        constraints: Any = None,
        equality_tolerance: float = 1e-4,
        objectives: Objectives | None = None,
        least_squares: bool = False,
        goal: Literal["best", "all_optima"] = "best",
        optimum_gap: float | None = None,
        max_solutions: int | None = None,
        noisy: bool | Mapping[str, Any] = False,
        algorithm: Algorithms = "auto",
        migration: Migration | None = None,
        sharing: Literal["equal", "reward"] | None = None,
        target: float | None = None,
        max_time: float | None = None,
        width: int | None = None,
        asynchronous: bool | None = None,
        resources: Mapping[str, Any] | None = None,
        files: Sequence[File] = (),
        vectorized: bool = False,
        timeout: float | None = None,
        max_retries: int = 0,
        outage_wait: float = 0,
        title: str | None = None,
        units: Mapping[str, str] | None = None,
        name: str = "",
        request_id: str | None = None,
    ) -> JobStatus:
        """Queue a job, and return at once.

        Parameters
        ----------
        objective : callable, str or mapping
            A built-in problem, ``{"catalogue": name}`` or ``{"external": True}``. A function or a
            command makes an external job too, which waits for `work` or other workers.
        direction : {"minimize", "maximize"}, optional
            By default that of the problem or the catalogue entry, and else ``"minimize"``.

        Returns
        -------
        JobStatus
            Its ``id`` names the job in the other methods.
        """
        options = given_options(Client.submit, locals())
        labels = options.pop("name", ""), options.pop("request_id", None)
        return self._submit(*self._build(objective, bounds, options), *labels)

    def work(
        self,
        job_id: str,
        fun: Callable[..., Any] | str | Mapping[str, Any],
        bounds: Bounds | None = None,
        *,
        force: bool = False,
        **options: Any,
    ) -> int:
        """Evaluate an external job's trials until it ends.

        Parameters
        ----------
        job_id : str
            The job's id.
        fun : callable, str or mapping
            The objective, as for `minimize`. A function object runs in this process, unless it
            has a ``timeout``; ``"file.py:name"`` runs in a child process, and so may crash.
        bounds : sequence or mapping, optional
            By default the job's.
        force : bool, default False
            Go on even if `fun` is not what the job was submitted with, and does not give its
            stored values again.
        **options
            Those of `submit`. Pass the job's ``objectives`` and ``constraints``, and whatever says
            how to call `fun`, such as ``args``. Those that only steer the search have no effect.

        Returns
        -------
        int
            How many evaluations were made here.

        Raises
        ------
        ValueError
            If the objective or the problem differs from the job's.
        """
        accepted = [*inspect.signature(local_minimize).parameters, "direction"]
        for name, value in options.items():
            if name not in accepted:
                raise unknown_name("arguments", "argument", name, accepted)
            if name in (*LOCAL_SETTINGS, "callback", "progress") and value is not None:
                raise bad_value(name, value, "none in a job for a service")
        served = self._external_job(job_id)
        bounds = [decode(variable) for variable in served.variables] if bounds is None else bounds
        spec = decode(served.spec)
        taken = ("integrality", "direction", "least_squares", "equality_tolerance", "x0")
        given = {name: spec[name] for name in taken if name in spec} | {"budget": served.budget}
        job = self._build(fun, bounds, given | options)[0]
        return self._work(job_id, job, self._require_match(served, job, force=force))

    def _build(self, fun: Any, bounds: Any, options: dict[str, Any]) -> tuple[Job, str | None]:
        """The job, and the name of its catalogue entry if it has one."""
        options, entry = dict(options), None
        if isinstance(fun, Mapping) and "catalogue" in fun:
            entry, variables = self._entry(fun)
            fun, bounds = {"external": True}, variables if bounds is None else bounds
        fixed = {"objective": fun, "bounds": bounds, "direction": options.pop("direction", None)}
        return build_job(options, **fixed), entry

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
        if job.objective.kind not in ("builtin", "external"):
            request.fingerprint.update(objective_fingerprint(job))
        request.declared_constraints.extend(declare_constraints(job))
        return read_status(self._send_job("SubmitJob", request).job)

    def _send_job(self, method: str, request: Any) -> Any:
        response = self._connection.send(method, request)
        for warning in response.warnings:
            logger.warning("%s", warning)
        return response

    def _external_job(self, job_id: str) -> api.Job:
        if not (job := self._job(job_id)).spec.objective.external:
            raise not_external(job_id)
        return job

    def _require_match(self, served: api.Job, job: Job, *, force: bool = False) -> int:
        """Returns how many evaluations it took to tell."""
        if job.objective.kind in ("builtin", "external"):
            raise bad_value("objective", job.objective.kind, "a function or a command to evaluate")
        require_same_problem(served, job)
        return 0 if force else require_same_objective(self._connection, served, job)

    def _work(self, job_id: str, job: Job, checks: int) -> int:
        count = Worker(self._connection, job_id, job, checks).run()
        sort_kept_folders(job_id, job, self.result)
        return count

    def _job(self, job_id: str) -> api.Job:
        return self._connection.call("GetJob", job_id=job_id).job

    def get(self, job_id: str) -> JobStatus:
        """The job as it stands."""
        return read_status(self._job(job_id))

    def find(self, text: str) -> JobStatus:
        """The one job with this id, or else this name, or else an id that begins so."""
        try:
            if len(text) == ID_LENGTH:  # or the server would log a refusal for every name
                return self.get(text)
        except ServiceError as error:
            if error.code != "NOT_FOUND":
                raise
        jobs = list(self._connection.pages("ListJobs", "jobs"))
        found = [job for job in jobs if text and job.name == text]
        if not found and len(text) >= SHORTEST_PREFIX:
            found = [job for job in jobs if job.id.startswith(text.lower())]
        if len(found) > 1:
            ids = ", ".join(job.id for job in found[:_MATCHES_SHOWN])
            raise bad_value("job", text, f"the id of one of the {len(found):,} that match: {ids}")
        if not found:
            expected = (
                f"the name of one of your jobs, or {SHORTEST_PREFIX} or more digits of its id"
            )
            raise ServiceError("NOT_FOUND", str(bad_value("job", text, expected)))
        return read_status(found[0])

    def jobs(self) -> Iterator[JobStatus]:
        """The jobs that this client's token may see, newest first."""
        return map(read_status, self._connection.pages("ListJobs", "jobs"))

    def watch(self, job_id: str) -> Iterator[JobStatus]:
        """The job now, and as it changes, until it has ended. Outlasts a restart of the server."""
        return (read_status(job) for job in self._changes(job_id))

    def _changes(self, job_id: str) -> Iterator[api.Job]:
        for response in self._connection.stream("WatchJob", job_id=job_id):
            if response is not None and not response.heartbeat:
                yield response.job

    def wait(self, job_id: str) -> Result:
        """The result, once the job has ended."""
        collections.deque(self._changes(job_id), 0)
        return self.result(job_id)

    def result(self, job_id: str) -> Result:
        """The result with all its solutions; the best so far if the job has not ended."""
        space = space_of(job := self._job(job_id))
        messages = self._connection.pages("ListSolutions", "solutions", job_id=job_id)
        return read_result(job, space, [read_solution(message, space) for message in messages])

    def evaluations(self, job_id: str, *, start: int = 0) -> Iterator[Evaluation]:
        """Every evaluation, in the order in which they ended, but for the first `start`."""
        if not isinstance(start, int) or start < 0:
            raise bad_value("start", start, "a whole number, 0 or more")
        space = space_of(self._job(job_id))
        messages = self._connection.pages(
            "ListEvaluations", "evaluations", str(start), job_id=job_id
        )
        return (read_evaluation(message, space) for message in messages)

    def download(self, job_id: str, path: File) -> None:
        """Copy the job's run file to `path`, which is replaced only by a whole one."""
        self._download(path, job_id=job_id)

    def _download(self, path: File, **request: Any) -> None:
        draft = Path(f"{os.fspath(path)}.{uuid.uuid4().hex[:8]}.part")
        try:
            with explained(Path(path)):
                with draft.open("wb") as file:
                    for piece in self._connection.stream("DownloadRunFile", **request):
                        if piece is None:  # a new copy follows
                            file.seek(0)
                            file.truncate()
                        else:
                            file.write(piece.data)
                draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def cancel(self, job_id: str) -> JobStatus:
        """Stop a job, keeping its evaluations."""
        return read_status(self._connection.call("CancelJob", job_id=job_id).job)

    def resume(
        self, job_id: str, *, budget: int | None = None, max_time: float | None = None
    ) -> JobStatus:
        """Go on with a stopped or failed job, or extend a finished one.

        Parameters
        ----------
        job_id : str
            The job's id.
        budget : int, optional
            A larger budget, in all.
        max_time : float, optional
            Seconds from now on, in place of the job's. It extends a job that has no budget.
        """
        fields = {"job_id": job_id, "budget": budget, "max_time": max_time}
        return read_status(self._connection.call("ResumeJob", **fields).job)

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
        """End the connection. Jobs go on."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
