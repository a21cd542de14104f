"""`auto` for one optimum under noise."""

from islands.algorithms.task import Task
from islands.archipelago.auto import best
from islands.archipelago.proposal import Proposal
from islands.model.job import Job


def propose(job: Job, task: Task) -> Proposal:
    assert job.noisy is not None
    return best.propose(job, task, job.noisy.typical_replications)
