"""`auto` for a Pareto front."""

from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.model.errors import bad_value
from islands.model.job import Job


def propose(job: Job, task: Task) -> Proposal:
    raise bad_value("objectives", len(job.objectives), "one objective")
