"""The default choice of islands, made from what the job declares and nothing else."""

from islands.algorithms.task import Task
from islands.archipelago.auto import best, front, noisy, optima
from islands.archipelago.proposal import Proposal
from islands.model.job import Job


def propose(job: Job, task: Task) -> Proposal:
    if task.kind == "front":
        return front.propose(job, task)
    if task.kind == "all_optima":
        return optima.propose(job, task)
    return noisy.propose(job, task) if task.noisy else best.propose(job, task)
