"""`auto` for one optimum under noise."""

import functools
import math
from typing import Any

from islands.algorithms.noisy.response_surface.region import MOST_COLUMNS, columns
from islands.algorithms.operators.gaussian import default_population
from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.archipelago.sharing import Sharing
from islands.model.job import Job
from islands.model.migration import Migration

MOST_FOR_GAUSSIAN_PROCESS = 300, 20  # points and variables; beyond, it is too slow
LEAST_FOR_CMAES = 400  # points; with fewer, a polynomial makes more of them than ranks do
LEAST_TO_SHARE = 400  # points a variable, before the first island can spare any
RESTART_SHARE = 0.15
LEAST_STEPS = 10


def propose(job: Job, task: Task) -> Proposal:
    """One island does most of the work. The others look for other basins."""
    assert job.noisy is not None
    adaptive = job.noisy.chosen_method == "adaptive"
    cost = 1 if adaptive else job.noisy.typical_replications
    points, width = job.budget / cost, (job.width or 1) / cost
    most_points, most_variables = MOST_FOR_GAUSSIAN_PROCESS
    few = adaptive and points <= most_points and task.dimension <= most_variables
    mix: list[tuple[float, dict[str, Any]]]
    mix = [(1.0, {"name": "noisy-bayesian", "batch": 4})] if few else _mix(task, points)
    total = sum(share for share, _ in mix)

    islands = []
    for share, island in mix:
        # Keep the workers busy, unless that leaves too few steps to get anywhere.
        wide = math.ceil(share / total * min(width, points / LEAST_STEPS))
        size = "batch" if "batch" in island else "population"
        islands.append({**island, size: max(island[size], 0 if task.asynchronous else wide)})
    # Under noise an island's gains are mostly luck, so the shares are fixed.
    sharing = functools.partial(Sharing, shares=[share for share, _ in mix])
    reason = "a search that measures the noise as it goes, and averages it out with a model"
    return Proposal(islands, Migration(topology="star", size=1), sharing, reason)


def _mix(task: Task, points: float) -> list[tuple[float, dict[str, Any]]]:
    """Islands with their shares of the budget."""
    size, population = columns(task.space), default_population(task.dimension)
    if size > MOST_COLUMNS:  # too many to model
        fast = "de" if task.space.unordered.any() else "cmaes"
        return [(1, {"name": name, "population": population + 4}) for name in (fast, "lra-cmaes")]
    surface = {"name": "response-surface", "batch": 6 + size}
    by_ranks = points >= LEAST_FOR_CMAES and not task.space.levels.any()
    first = {**surface, "name": "noisy-cmaes"} if by_ranks else surface
    if points < LEAST_TO_SHARE * size:
        return [(1, first)]
    restarting = {**surface, "sigma": 0.15, "smoothing": 0, "patience": 6}
    return [(1 - RESTART_SHARE, first), (RESTART_SHARE, restarting)]
