"""`auto` for one optimum."""

import math

from islands.algorithms.operators.gaussian import default_population
from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.model.job import Job

LEAST_GENERATIONS = 40


def propose(job: Job, task: Task, replications: int = 1) -> Proposal:
    """Two CMA-ES, L-SHADE and DE, with populations that the budget and the width can carry."""
    affordable = job.budget // (4 * replications * LEAST_GENERATIONS)
    least = math.ceil((job.width or 1) / (4 * replications))
    small = max(least, default_population(task.dimension))

    def size(wanted: int) -> int:
        return max(least, 8, min(wanted, affordable))

    return Proposal(
        [
            {"name": "cmaes", "population": small},
            {"name": "lshade", "population": size(18 * task.dimension)},
            {"name": "de", "population": size(5 * task.dimension)},
            {"name": "cmaes", "population": size(4 * small)},
        ]
    )
