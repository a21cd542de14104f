"""What the end of a noisy run may spend, and the sample that played no part in the choice."""

import numpy as np

from islands.model.arrays import Floats
from islands.model.errors import bad_value
from islands.model.noise import Noise
from islands.model.population import Population
from islands.noise.sampler import Draw, Sampling
from islands.noise.seeds import Seeds
from islands.noise.statistics import pool

RACE_SHARE = 0.1
SAMPLE_SHARE = 0.1
LARGEST_DEFAULT_SAMPLE = 1_000
LARGEST_RACE = 10_000


def sample_size(settings: Noise, budget: int) -> int:
    """The size of the final sample; 0 if the budget is too small for an interval."""
    if settings.final_replications is None:
        return 0 if budget < 4 else int(np.clip(SAMPLE_SHARE * budget, 2, LARGEST_DEFAULT_SAMPLE))
    if settings.final_replications >= budget:
        expected = f"fewer than the budget, {budget}"
        raise bad_value("noisy.final_replications", settings.final_replications, expected)
    return settings.final_replications


def race_size(settings: Noise, budget: int) -> int:
    return min(LARGEST_RACE, int(RACE_SHARE * (budget - sample_size(settings, budget))))


def replicate(points: Floats, count: int, seeds: Seeds) -> Sampling[Population]:
    """Means over `count` seeds that all the points share."""
    draw = Draw(np.tile(points, (count, 1)), np.repeat(seeds.take(count), len(points)))
    evaluations = yield draw
    return pool(evaluations, np.arange(len(evaluations)) % len(points))
