"""The client behind the commands, whose jobs come from files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from islands.formats.job_file import job_of, read_document
from islands.model.job import Job
from islands.service.client.client import Client, JobStatus
from islands.v1.job_pb2 import GOAL_ALL_OPTIMA


class JobFileClient(Client):
    """A file's `workers`, `address` and `store` are for `islands run`, and have no effect here."""

    def submit_file(
        self, path: Path, name: str | None, request_id: str | None, **overrides: Any
    ) -> tuple[JobStatus, bool]:
        """The job, and whether it needs workers."""
        job, entry = self._read(path, overrides)
        status = self._submit(job, entry, path.stem if name is None else name, request_id)
        return status, not (entry or job.objective.builtin)

    def work_file(self, job_id: str, path: Path) -> int:
        # The file may leave the budget to `submit --budget`.
        return self._work(job_id, self._read(path, {"budget": self._job(job_id).budget})[0])

    def seeks_several(self, job_id: str) -> bool:
        """Whether the job's answer is a list: all optima, or a front."""
        job = self._job(job_id)
        return job.spec.goal == GOAL_ALL_OPTIMA or len(job.result.best.fun) > 1

    def _read(self, path: Path, overrides: dict[str, Any]) -> tuple[Job, str | None]:
        document = read_document(path, "job file")
        settings, entry = _any_case(document), None
        objective = settings.get("objective")
        if isinstance(objective, Mapping) and "catalogue" in _any_case(objective):
            entry, variables = self._entry(_any_case(objective))
            overrides = {**overrides, "objective": {"external": True}}
            if not settings.keys() & {"variables", "bounds"}:
                overrides["variables"] = variables
        return job_of(document, path, overrides), entry


def _any_case(table: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key).strip().lower(): value for key, value in table.items()}
