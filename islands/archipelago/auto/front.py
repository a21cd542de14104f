"""`auto` for a Pareto front."""

import math

from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.model.job import Job
from islands.model.migration import Migration

GENERATIONS = 250  # that an island should get, if batches of a useful size allow it
LEAST_BATCH, LARGEST_BATCH = 4, 100
MOST_ISLANDS = 8  # each sorts the offspring of all
LARGEST_POPULATION = 500


def propose(job: Job, task: Task) -> Proposal:
    """Islands that share their offspring, with twice the width in flight to cover stragglers."""
    replications = job.noisy.typical_replications if job.noisy else 1
    points, in_flight = job.budget // replications, math.ceil(2 * (job.width or 1) / replications)
    islands = _within(in_flight / LARGEST_BATCH, 2, MOST_ISLANDS)
    batch = _within(points / (islands * GENERATIONS), LEAST_BATCH, LARGEST_BATCH)
    batch = max(batch, math.ceil(in_flight / islands))
    first = _within(math.sqrt(points) / 3.4, 8, LARGEST_BATCH)  # 30 for 10,000 points
    first = _within(batch, first, LARGEST_POPULATION)
    wanted = _within(job.max_solutions or 0, 100, LARGEST_POPULATION)
    island = {
        "name": "adaptive-front",
        "population": first,
        "final_population": _within(points / 30, first, max(first, wanted)),
        "batch": batch,
    }
    migration = Migration(topology="full", emigrants="offspring")
    return Proposal([island] * islands, migration, reason="islands that build one front together")


def _within(value: float, low: int, high: int) -> int:
    return max(low, min(high, math.ceil(value)))
