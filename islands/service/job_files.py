"""The client behind the commands, whose jobs come from files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from islands.model.job import Job
from islands.model.job_file import read_document
from islands.service.client import Client, JobStatus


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

    def _read(self, path: Path, overrides: dict[str, Any]) -> tuple[Job, str | None]:
        document = read_document(path, "job file")
        overrides = {key: value for key, value in overrides.items() if value is not None}
        keys = {str(key).strip().lower(): key for key in document}
        objective, entry = document.get(keys.get("objective", "")), None
        if isinstance(objective, Mapping) and "catalogue" in objective:
            entry, variables = self._entry(objective)
            overrides["objective"] = {"external": True}
            if not keys.keys() & {"variables", "bounds"}:
                overrides["variables"] = variables
        for replaced in keys.keys() & {"$schema", *overrides}:
            del document[keys[replaced]]
        return Job.parse({**document, **overrides, "folder": path.resolve().parent}), entry
