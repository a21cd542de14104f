"""What is kept of the points found, and how that becomes the answer: one archive for each goal."""

from islands.algorithms.task import Task
from islands.archipelago.archives.base import Archive
from islands.archipelago.archives.best import BestArchive
from islands.archipelago.archives.noisy import NoisyArchive
from islands.archipelago.archives.optima.exact import OptimaArchive
from islands.archipelago.archives.optima.noisy import NoisyOptimaArchive
from islands.model.job import Job


def create_archive(job: Job, task: Task) -> Archive:
    if task.kind == "front":
        # They need moocore, which is slow to import and of no use to other jobs.
        from islands.archipelago.archives.front import exact, noisy  # noqa: PLC0415

        return noisy.NoisyFrontArchive(job, task) if task.noisy else exact.FrontArchive(job, task)
    if task.kind == "all_optima":
        return NoisyOptimaArchive(job, task) if task.noisy else OptimaArchive(job, task)
    return NoisyArchive(job, task) if task.noisy else BestArchive(job, task)
