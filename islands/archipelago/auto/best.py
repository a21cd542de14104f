"""`auto` for one optimum: which islands there are, and what each is given. See docs/auto.md."""

import functools
import itertools
import math
import statistics
from dataclasses import dataclass
from typing import Any

from islands.algorithms.operators.gaussian import default_population
from islands.algorithms.task import Task
from islands.archipelago.proposal import Proposal
from islands.archipelago.sharing import RewardSharing, Sharing
from islands.model.job import MAX_ISLANDS, Job
from islands.model.migration import Migration

SMALL_BUDGET = 300
MOST_MODELLED = 30  # variables

NARROW = 8  # the greatest width at which workers may wait, to save evaluations
REWARD = 0.9
MOST_EPOCHS = 150

BROAD = 512  # the greatest width that one team's batches can fill
QUICK_SHARE, QUICK_STEPS = 0.4, 200  # copies get this much of the width, if so many steps are paid
OVERFILL = 1.25  # since a line search or a trusted model leaves its batch short
PACE_POWER = 0.62  # where times vary, a batch of b makes about b to this power evaluations a round
PACED_BATCH = 80  # a larger one gets no larger share, or it would starve the quick islands
DESCENT_ROUNDS = 60  # for each variable
BROAD_EPOCH, BROAD_LAG = 5, 6  # rounds; epochs
AMPLE_STEPS = 200  # for each island, from which copies of the team cost little in quality

FULL_LOAD = 200  # evaluations a worker, from which a wide plan keeps them all busy
WIDE_LAG = 8


@dataclass(frozen=True)
class Role:
    island: dict[str, Any]
    batch: int
    share: float
    """Of the evaluations that no island has earned as a reward."""
    opening: float = 0
    """Evaluations that it has to itself, in its turn, when a narrow run begins."""


def propose(job: Job, task: Task) -> Proposal:
    width = job.width or NARROW
    if width <= NARROW:
        return _narrow(task, job.budget, width)
    ample = job.budget >= AMPLE_STEPS * _load(job.budget, width)[1]
    return (_wide if ample or width > BROAD else _broad)(task, job.budget, width)


def choose_team(task: Task, budget: int, batch: int, copies: int = 1) -> list[Role]:
    """The islands that suit the task, when `copies` of them share the budget."""
    n, reals = task.dimension, int((task.space.levels == 0).sum())
    depth = budget / copies / n
    free, stepped = not task.constrained, reals < n
    small = budget <= SMALL_BUDGET and n <= MOST_MODELLED

    probe = Role({"name": "coordinate-search", "separable_only": True}, n, 0, opening=math.inf)
    axes = Role({"name": "coordinate-search"}, n, 0.1)
    bayesian = Role(
        {"name": "bayesian", "batch": min(batch, 64)},
        batch,
        share=1 if small else 30 / budget,
        opening=min(budget / (2 if stepped else 4), 100),
    )
    ladder = 1 if batch <= NARROW / 2 else 5
    descent = Role(
        {"name": "bfgs" if free else "sqp", "batch": ladder},
        reals + 2 if free else (reals + ladder + 1) // 2,
        share=0.15 if free else 0.3,
        opening=3 * reals + 10,
    )
    offspring = round(default_population(n) * min(3, max(1, depth / 500)))
    sampled = max(batch, offspring)
    cmaes = Role({"name": "cmaes", "population": sampled}, sampled, share=0.75 if free else 0.2)
    surrogate = Role(
        {"name": "surrogate-cmaes", "population": max(2 * batch, offspring), "batch": batch},
        batch,
        share=0.75,
    )
    modelled = free and n <= MOST_MODELLED and depth <= 10_000
    # DE needs many generations, unless steps or constraints hinder the others.
    patience = 0.4 if stepped or not free else min(0.4, max(0.1, depth / 20_000))
    members = max(batch, 12, min(round(patience * depth * n / 150), 10 * n, 200))
    lshade = Role(
        {"name": "lshade", "population": members, "final_population": max(4, batch)},
        members,
        share=patience,
    )
    table = [
        (probe, free and depth >= 10),
        (bayesian, small or (stepped and n <= MOST_MODELLED and copies == 1)),
        (descent, reals > 0 and budget / copies >= 4 * reals),
        (surrogate if modelled else cmaes, not small),
        (lshade, not small and (depth >= 1_000 or stepped or not free)),
        (axes, free and stepped and depth >= 30),
    ]
    return [role for role, suits in table if suits]


def _narrow(task: Task, budget: int, width: int) -> Proposal:
    """Little runs at once, so that each epoch can be planned from the one before."""
    team = choose_team(task, budget, batch=math.ceil(width / 2))
    epoch = max(min(3 * task.dimension, budget / 12), budget / MOST_EPOCHS, width)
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


def _broad(task: Task, budget: int, width: int) -> Proposal:
    """The team all at once, with copies of its quick islands, and a batch that fills the width.

    A large batch waits long for its slowest point, so it is the small ones that answer sooner.
    """
    *others, main = sorted(choose_team(task, budget, NARROW), key=lambda role: role.share)
    descents = [role for role in others if role.island["name"] in ("bfgs", "sqp")]
    room = min(width * QUICK_SHARE, budget / QUICK_STEPS)
    for role in itertools.cycle([*descents, main, *descents, *descents]):
        if (room := room - role.batch) < 0:
            break
        others.append(role)
    rest = max(NARROW, round(OVERFILL * width) - sum(role.batch for role in others if role.share))
    team = [*others, max(choose_team(task, budget, rest), key=lambda role: role.share)]
    paces = [role.batch**PACE_POWER for role in others] + [min(rest, PACED_BATCH) ** PACE_POWER]
    interval = math.ceil(BROAD_EPOCH * statistics.mean(paces))
    # Where these paces would spend the budget before a descent can end, the others wait for it.
    rounds = budget / sum(paces)
    reward = min(REWARD, max(0.0, 1 - rounds / (DESCENT_ROUNDS * task.dimension)))
    lag = min(BROAD_LAG, math.ceil(rounds / BROAD_EPOCH / 5))
    return Proposal(
        [role.island for role in team],
        Migration(topology="full", size=1, lag=lag, interval=interval),
        functools.partial(RewardSharing, shares=paces, reward=reward),
        "quick islands side by side, and one whose batch fills the rest of the width",
    )


def _load(budget: int, width: int) -> tuple[int, float]:
    """The batch, and the points to queue in all, that keep every worker busy.

    An island waits for the slowest point of its batch, so where times vary as a simulator's do,
    a batch of b keeps about sqrt(b) workers busy. The more islands there are, the further the
    unluckiest falls behind, and the more must stand by to fill the gap.
    """
    each = budget / width
    batch = math.ceil(max(min((each / 70) ** 2, (width / 3) ** 2, 200), min(width, 10), width / 75))
    queue = width * max(1, math.sqrt(batch) * width ** (1 / 6) * min(1, each / FULL_LOAD))
    return batch, queue


def _wide(task: Task, budget: int, width: int) -> Proposal:
    """Copies of the team, each island with a fixed share that suits its pace."""
    batch, queue = _load(budget, width)
    team = choose_team(task, budget, batch, copies=math.ceil(queue / (3 * batch)))
    roles = [role for role in team if not role.share]  # one probe is enough
    repeated = [role for role in team if role.share]
    paces = sum(math.sqrt(role.batch) for role in repeated)
    copies = min(round(queue / math.sqrt(batch) / paces) or 1, (MAX_ISLANDS - 1) // len(repeated))
    roles += [role for role in repeated for _ in range(copies)]
    # A point waits in the queue too, which evens out the pace of large and small batches.
    wait = max(0, queue / width - math.sqrt(batch))
    shares = [role.batch / (wait + math.sqrt(role.batch)) for role in roles]
    return Proposal(
        [role.island for role in roles],
        Migration(
            topology="full" if len(roles) <= 8 else "random",
            size=1,
            lag=WIDE_LAG,
            interval=math.ceil(max(batch, budget / len(roles) / (4 * MOST_EPOCHS))),
        ),
        functools.partial(Sharing, shares=shares),
        "enough islands to keep every worker busy while each waits for its slowest point",
    )
