"""`auto` for one optimum: which islands there are, and what each is given. See docs/auto.md."""

import functools
import math
from dataclasses import dataclass
from typing import Any

from islands.algorithms.operators.gaussian import default_population
from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.archipelago.sharing import RewardSharing
from islands.model.job import Job
from islands.model.migration import Migration

SMALL_BUDGET = 300
MOST_MODELLED = 30  # variables
MOST_FITTED = 100  # variables; a model of residuals needs only their slopes
# A step of the trust region takes about 10 ms. A larger budget than this suggests that an
# evaluation takes less.
MODELLED_BUDGET = 2_000

REWARD = 0.9  # of an epoch, at most, goes to the islands that are improving
MOST_EPOCHS = 150
# A repeatable run is frugal: a batch grows with the width only while the budget pays for many.
USUAL_BATCH, LEAST_STEPS = 4, 500


@dataclass(frozen=True)
class Role:
    island: dict[str, Any]
    share: float
    """Of the evaluations that no island has earned as a reward."""
    opening: float = 0
    """Evaluations that it has to itself, in its turn, when the run begins."""


def propose(job: Job, task: Task) -> Proposal:
    """The islands take turns at first. Then each epoch is planned from the one before."""
    widest = max(USUAL_BATCH, job.budget // LEAST_STEPS)
    batch = min(math.ceil((job.width or 2 * USUAL_BATCH) / 2), widest)
    guessed = job.x0 is not None
    team = choose_team(
        task, job.budget, USUAL_BATCH if task.asynchronous else batch, guessed=guessed
    )
    epoch = max(min(3 * task.dimension, job.budget / 12), job.budget / MOST_EPOCHS, 2 * batch)
    interval = math.ceil(epoch / sum(role.share > 0 for role in team))
    return Proposal(
        [role.island for role in team],
        Migration(topology="full", size=1, lag=0, interval=interval),
        functools.partial(
            RewardSharing,
            shares=[role.share for role in team],
            reward=REWARD,
            openings=[role.opening for role in team],
        ),
        "cheap probes first, then most of the budget to whichever island improves the best point",
    )


def choose_team(task: Task, budget: int, batch: int, *, guessed: bool = False) -> list[Role]:
    """The islands that suit the task. `batch` is the least that each should evaluate at once.

    `guessed` says whether the user gave a point to start from.
    """
    n, reals = task.dimension, int((task.space.levels == 0).sum())
    depth = budget / n
    free, stepped = not task.constrained, reals < n
    small = budget <= SMALL_BUDGET and n <= MOST_MODELLED

    fitted = task.least_squares and reals > 0 and n <= MOST_FITTED
    designed = not free and reals > 0 and n <= MOST_MODELLED and budget <= MODELLED_BUDGET
    local = fitted or designed or (small and reals > 0)
    # A search of the whole box comes first, unless something says where or how to descend.
    leads = fitted or (local and not stepped and (task.repair is not None or (guessed and free)))

    probe = Role({"name": "coordinate-search", "separable_only": True}, 0, opening=math.inf)
    axes = Role({"name": "coordinate-search"}, 0.1)
    bayesian = Role(
        {"name": "bayesian", "batch": min(batch if free else batch // 2 or 1, 64)},
        share=0.5 if small else 30 / budget,
        opening=min(budget / (2 if stepped else 4), 100) if free else min(budget * 2 / 3, 60),
    )
    # With residuals or constraints a whole descent is cheap, so its restarts search well too.
    trust_region = Role(
        {"name": "trust-region"},
        share=min(1, SMALL_BUDGET / budget),
        opening=(20 if fitted else 10) * (n + 1),
    )
    descent = Role(
        {"name": "bfgs" if free else "sqp", "batch": 5 if task.asynchronous else 1},
        share=0.15 if free else 0.3,
        opening=0 if designed else 3 * reals + 10,
    )
    offspring = round(default_population(n) * min(3, max(1, depth / 500)))
    if task.asynchronous:
        strategy: dict[str, Any] = {"name": "asynchronous-cmaes"}
    elif free and n <= MOST_MODELLED and depth <= 10_000:
        strategy = {
            "name": "surrogate-cmaes",
            "population": max(2 * batch, offspring),
            "batch": batch,
        }
    else:
        strategy = {"name": "cmaes", "population": max(batch, offspring)}
    # DE needs many generations, unless steps or constraints hinder the others.
    patience = 0.4 if stepped or not free else min(0.4, max(0.1, depth / 20_000))
    members = max(batch, 12, min(round(patience * budget / 150), 10 * n, 200))
    lshade = Role(
        {"name": "lshade", "population": members, "final_population": max(4, batch)}, share=patience
    )
    table = [
        (probe, free and depth >= 10 and not fitted),
        (trust_region, leads),
        (bayesian, (small and not fitted) or (stepped and n <= MOST_MODELLED)),
        (trust_region, local and not leads),
        (descent, budget >= 4 * reals > 0 and not fitted and (free or not small)),
        (Role(strategy, share=0.75 if free else 0.2), not small or (fitted and depth >= 30)),
        (lshade, not small and (depth >= 1_000 or stepped or not free)),
        (axes, free and stepped and depth >= 30),
    ]
    return [role for role, suits in table if suits]
