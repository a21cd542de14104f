"""`auto` for a Pareto front."""

from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.model.job import Job


def propose(job: Job, task: Task) -> Proposal:
    return Proposal([{"name": "mo-sde"}, {"name": "nsga2"}])
