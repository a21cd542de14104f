"""The end of a noisy run: a race among the finalists, then a sample that played no part in it."""

import math

import numpy as np

from islands.model.arrays import Floats
from islands.model.errors import bad_value
from islands.model.noise import Noise
from islands.model.population import Population
from islands.noise.sampler import Draw, Sampling
from islands.noise.seeds import Seeds
from islands.noise.statistics import pool

RACE_SHARE = 0.15
SAMPLE_SHARE = 0.1
LARGEST_DEFAULT_SAMPLE = 1_000
LEAST_RACE_REPLICATIONS = 4


def sample_size(settings: Noise, budget: int) -> int:
    """The size of the final sample; 0 if the budget is too small for an interval."""
    if settings.final_replications is None:
        return 0 if budget < 4 else int(np.clip(SAMPLE_SHARE * budget, 2, LARGEST_DEFAULT_SAMPLE))
    if settings.final_replications >= budget:
        expected = f"fewer than the budget, {budget}"
        raise bad_value("noisy.final_replications", settings.final_replications, expected)
    return settings.final_replications


def race_size(settings: Noise, budget: int) -> int:
    return int(RACE_SHARE * (budget - sample_size(settings, budget)))


def replicate(points: Floats, count: int, seeds: Seeds) -> Sampling[Population]:
    """Means over `count` seeds that all the points share."""
    draw = Draw(np.tile(points, (count, 1)), np.repeat(seeds.take(count), len(points)))
    evaluations = yield draw
    return pool(evaluations, np.arange(len(evaluations)) % len(points))


def race(finalists: Population, budget: int, seeds: Seeds) -> Sampling[tuple[Population, int]]:
    """Successive halving (Karnin et al. 2013) on fresh seeds. Returns the winner and the cost."""
    entrants = len(finalists)
    while entrants > 1 and budget < LEAST_RACE_REPLICATIONS * entrants * _rounds(entrants):
        entrants -= 1
    field, spent = finalists[:entrants], 0
    history = field[:0]
    while len(field) > 1:
        count = (budget - spent) // (_rounds(len(field)) * len(field))
        history += yield from replicate(field.x, count, seeds)
        spent += count * len(field)
        history = pool(history, np.arange(len(history)) % len(field))
        survivors = np.lexsort((history.value, history.violation))[: math.ceil(len(field) / 2)]
        field, history = field[survivors], history[survivors]
    return field, spent


def _rounds(entrants: int) -> int:
    return math.ceil(math.log2(entrants))
