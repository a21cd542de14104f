"""`auto` for all optima."""

import math
from typing import Any

from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.model.job import Job
from islands.model.migration import Migration

MOST_VARIABLES_TO_SURVEY = 4  # with more, a sample is too thin to show the basins


def propose(job: Job, task: Task) -> Proposal:
    """The islands learn of each other's optima from the merged archive, so nobody migrates."""
    surveyed = task.dimension <= MOST_VARIABLES_TO_SURVEY
    names = ["hill-valley", "hopping-es"] if surveyed else ["hopping-es"]
    batch = 1 if task.asynchronous else math.ceil((job.width or 1) / len(names))
    islands: list[dict[str, Any]] = [{"name": name, "batch": batch} for name in names]
    if task.asynchronous and not task.noisy and not task.space.levels.any():
        islands.append({"name": "multistart"})  # for the workers that wait for a batch
    reason = "many local searches that keep away from the optima already found"
    return Proposal(islands, Migration(topology="none"), reason=reason)
