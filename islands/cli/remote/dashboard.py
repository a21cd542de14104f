"""A service's jobs as the dashboard's runs."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from islands.report.dashboard.sources import Entry, Source

if TYPE_CHECKING:
    from islands.service.client.client import Client

DOWNLOAD_SHARE = 0.05  # of the time, at most, goes to copying one job


class _Copy(NamedTuple):
    state: str
    nfev: int
    renew_at: float


class ServiceJobs(Source):
    """A job is read from a copy of its run file, renewed less often as it grows."""

    def __init__(self, client: "Client", address: str, folder: Path) -> None:
        super().__init__()
        self.title = f"Jobs on {address}"
        self._client, self._folder = client, folder
        self._copies: dict[str, _Copy] = {}

    def entries(self) -> list[Entry]:
        return [
            Entry(job.id, _name(job.name, job.id), job.created, job.result, state=job.state)
            for job in self._client.jobs()
        ]

    def locate(self, key: str) -> tuple[str, Path]:
        job, began = self._client.get(key), time.monotonic()
        path, copy = self._folder / f"{job.id.encode().hex()}.run", self._copies.get(job.id)
        has_grown = copy and job.result.nfev != copy.nfev and began >= copy.renew_at
        if copy is None or copy.state != job.state or has_grown:
            self._client.download(job.id, path)
            renew_at = began + (time.monotonic() - began) / DOWNLOAD_SHARE
            self._copies[job.id] = _Copy(job.state, job.result.nfev, renew_at)
        return _name(job.name, job.id), path


def _name(name: str, job_id: str) -> str:
    return f"{name} ({job_id[:8]})" if name else job_id
