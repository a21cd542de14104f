"""What is kept of the points found, and how that becomes the answer: one archive for each goal."""

from islands.algorithms.task import Task
from islands.archipelago.archives import front, optima
from islands.archipelago.archives.base import Archive
from islands.archipelago.archives.best import BestArchive
from islands.archipelago.archives.noisy import NoisyArchive
from islands.model.job import Job


def create_archive(job: Job, task: Task) -> Archive:
    if task.kind == "front":
        return front.create(job, task)
    if task.kind == "all_optima":
        return optima.create(job, task)
    return NoisyArchive(job, task) if task.noisy else BestArchive(job, task)
