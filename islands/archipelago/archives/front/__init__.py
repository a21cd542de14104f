"""The archives for a Pareto front."""

from islands.algorithms.task import Task
from islands.archipelago.archives.base import Archive
from islands.model.job import Job


def create(job: Job, task: Task) -> Archive:
    # They need moocore, which is slow to import and of no use to other jobs.
    from islands.archipelago.archives.front import exact, noisy  # noqa: PLC0415

    return noisy.NoisyFrontArchive(job, task) if task.noisy else exact.FrontArchive(job, task)
