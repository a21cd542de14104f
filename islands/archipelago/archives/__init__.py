"""What is kept of the points found: an archive on each island, and one that merges them."""

from islands.algorithms.task import Task
from islands.archipelago.archives.base import IslandArchive, MergedArchive
from islands.archipelago.archives.best.exact import IslandBest, MergedBest
from islands.archipelago.archives.best.noisy import NoisyIslandBest, NoisyMergedBest
from islands.archipelago.archives.optima.exact import IslandOptima, MergedOptima
from islands.archipelago.archives.optima.noisy import NoisyMergedOptima
from islands.model.job import Job


def create_island_archive(job: Job, task: Task, island: int) -> IslandArchive:
    return _classes(task)[0](job, task, island)


def create_merged_archive(job: Job, task: Task) -> MergedArchive:
    """`job` is a plan's, with one algorithm for each island."""
    return _classes(task)[1](job, task)


def _classes(task: Task) -> tuple[type[IslandArchive], type[MergedArchive]]:
    if task.kind == "front":
        # They need moocore, which is slow to import and of no use to other jobs.
        from islands.archipelago.archives.front import exact, noisy  # noqa: PLC0415

        if task.noisy:
            return noisy.NoisyIslandFront, noisy.NoisyMergedFront
        return exact.IslandFront, exact.MergedFront
    if task.kind == "all_optima":
        return IslandOptima, NoisyMergedOptima if task.noisy else MergedOptima
    if task.least_squares and not task.noisy:
        from islands.archipelago.archives.best import fit  # noqa: PLC0415 (it needs scipy.linalg)

        return fit.IslandFit, fit.MergedFit
    return (NoisyIslandBest, NoisyMergedBest) if task.noisy else (IslandBest, MergedBest)
