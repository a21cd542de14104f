"""`auto` for one optimum under noise."""

import functools
import math
from typing import Any

from islands.algorithms.noisy.region import MOST_COLUMNS, MOST_CORRELATED, columns
from islands.algorithms.operators.gaussian import default_population
from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.archipelago.sharing import Sharing
from islands.model.job import Job
from islands.model.migration import Migration

# The points that the budget must pay for, before the first island can spare any.
LEAST_TO_SHARE, LEAST_A_COLUMN = 400, 40
LEAST_STEPS = 10


def propose(job: Job, task: Task) -> Proposal:
    """One island does most of the work. The others look where its model would not."""
    assert job.noisy is not None
    adaptive = job.noisy.chosen_method == "adaptive"
    cost = 1 if adaptive else job.noisy.typical_replications
    points, width = job.budget / cost, (job.width or 1) / cost
    mix = _mix(task, points / max(LEAST_TO_SHARE, LEAST_A_COLUMN * columns(task.space)))
    total = sum(share for share, _ in mix)

    islands = []
    for share, island in mix:
        # Keep the workers busy, unless that leaves too few steps to get anywhere.
        wide = math.ceil(share / total * min(width, points / LEAST_STEPS))
        size = "batch" if "batch" in island else "population"
        islands.append({**island, size: max(island[size], wide)})
    # Under noise an island's gains are mostly luck, so the shares are fixed.
    sharing = functools.partial(Sharing, shares=[share for share, _ in mix])
    reason = "a model of all the samples, with others that look where it would not"
    return Proposal(islands, Migration(topology="star", size=1), sharing, reason)


def _mix(task: Task, wealth: float) -> list[tuple[float, dict[str, Any]]]:
    """Islands with their shares. From a `wealth` of 1, the budget can carry more than one."""
    population = default_population(task.dimension)
    slow = {"name": "lra-cmaes", "population": population}
    quick = {"name": "cmaes", "population": population}
    breeder = {"name": "de", "population": population + 4}
    if columns(task.space) > MOST_COLUMNS:
        return [(1, breeder if task.space.unordered.any() else quick), (1, slow)]
    surface = {"name": "response-surface", "batch": 6 + columns(task.space)}
    scout = {**surface, "sigma": 0.15, "smoothing": 0, "patience": 6}
    if wealth < 1:
        return [(1, surface)]
    if wealth < 3:
        return [(0.8, surface), (0.2, scout)]
    if task.dimension > MOST_CORRELATED:  # the surfaces then miss how variables interact
        return [(0.5, surface), (0.1, scout), (0.2, quick), (0.2, slow)]
    return [(0.66, surface), (0.18, scout), (0.08, quick), (0.08, breeder)]
