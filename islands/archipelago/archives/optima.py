"""The archive for all optima."""

from islands.algorithms.task import Task
from islands.archipelago.archives.base import Archive
from islands.model.errors import bad_value
from islands.model.job import Job


def create(job: Job, task: Task) -> Archive:
    raise bad_value("goal", job.goal, "'best'")
