"""The archives for all optima."""

from islands.algorithms.task import Task
from islands.archipelago.archives.base import Archive
from islands.archipelago.archives.optima.exact import OptimaArchive
from islands.archipelago.archives.optima.noisy import NoisyOptimaArchive
from islands.model.job import Job


def create(job: Job, task: Task) -> Archive:
    return NoisyOptimaArchive(job, task) if task.noisy else OptimaArchive(job, task)
