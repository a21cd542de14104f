"""`islands.JobStatus`."""

from dataclasses import dataclass

from islands.model.result import Result
from islands.service.wire.results import STATES, read_result, space_of
from islands.v1 import service_pb2 as api


@dataclass(frozen=True)
class JobStatus:
    """A job on a service, at one moment."""

    id: str
    """Chosen by the server."""
    name: str
    """The label that it was submitted with."""
    state: str
    """'queued', 'running', 'finished', 'stopped' or 'failed'."""
    created: float
    """Seconds since 1970."""
    result: Result
    """The best so far. It lists no solutions: `Client.result` fetches those."""
    remaining: float | None
    """Seconds left at the present pace."""
    waiting_for: str | None
    """What a running job lacks, such as a worker, if that keeps it from going on."""
    owner: str = ""
    """The name of the token that submitted it, if that has one."""


def read_status(job: api.Job) -> JobStatus:
    remaining = job.remaining if job.HasField("remaining") else None
    result = read_result(job, space_of(job), [])
    return JobStatus(
        job.id,
        job.name,
        STATES[job.state],
        job.created,
        result,
        remaining,
        job.waiting_for or None,
        job.owner,
    )
