"""Settings that a search draws and learns: JADE's rates, and evolving step sizes."""

import numpy as np

from islands.model.arrays import Floats

_SPREAD = 0.1  # of the draws around a learnt setting, as in JADE


def draw_scales(rng: np.random.Generator, centres: Floats) -> Floats:
    """Cauchy around the centres, given that it is above 0, and capped at 1."""
    angles = rng.uniform(np.arctan(-centres / _SPREAD), np.pi / 2)
    return np.clip(centres + _SPREAD * np.tan(angles), 1e-12, 1)


def draw_rates(rng: np.random.Generator, centres: Floats) -> Floats:
    return np.clip(rng.normal(centres, _SPREAD), 0, 1)


def mutate_sigmas(rng: np.random.Generator, sigmas: Floats) -> Floats:
    """Schwefel (1995): a log-normal factor for each row, times one for each coordinate."""
    count, dimension = sigmas.shape
    shared = rng.standard_normal((count, 1)) / np.sqrt(2 * dimension)
    own = rng.standard_normal(sigmas.shape) / np.sqrt(2 * np.sqrt(dimension))
    return sigmas * np.exp(shared + own)


def lehmer_mean(values: Floats, weights: Floats | float = 1.0) -> float:
    """0 if no value with any weight is above 0."""
    total = np.sum(weights * values)
    return float(np.sum(weights * values**2) / total) if total > 0 else 0.0


def trim(rng: np.random.Generator, archive: Floats, capacity: int) -> Floats:
    """Drop random rows down to `capacity`."""
    if len(archive) <= capacity:
        return archive
    return archive[rng.permutation(len(archive))[:capacity]]
