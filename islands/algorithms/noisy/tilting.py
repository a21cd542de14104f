"""Moving a region towards what a local model predicts, by weighting imaginary samples."""

import numpy as np

from islands.algorithms.noisy.local_model import LocalModel
from islands.algorithms.noisy.region import Region
from islands.model.arrays import Bools, Floats
from islands.model.population import Population

DRAWS_A_VARIABLE, LEAST_DRAWS, MOST_DRAWS = 100, 400, 2_000
LEAST_EFFECTIVE_SHARE = 0.5  # of the draws, which limits one move
LONGEST_PULL = 0.7  # of the way to the distribution that is aimed at
TRUST = 1.0  # the most that the model's own error may add to the log weights
PENALTY = 3.0
REMEMBERED = 300  # evaluations that mark where the objective fails


def tilt(
    region: Region,
    model: LocalModel,
    recent: Population,
    temperatures: Floats,
    moves: int,
    rng: np.random.Generator,
) -> Floats:
    """Move the region towards exp(-prediction / (temperature * noise)). Returns the best draw.

    That distribution is as wide as it must be for the slopes to show above the noise, so the
    region stops shrinking where narrower samples would teach nothing.
    """
    count = int(np.clip(DRAWS_A_VARIABLE * region.space.dimension, LEAST_DRAWS, MOST_DRAWS))
    noises, trust = temperatures * [fit.within for fit in model.fits], TRUST
    for _ in range(moves):
        draws = region.sample(rng, count)
        snapped = region.space.snap(draws)
        predicted, errors = model.predict(snapped), model.contrast_errors(snapped[:100])
        spreads = predicted.std(axis=0) + errors
        unit = spreads[0] or 1.0
        # An exact penalty, at a price that the objective's own slope cannot outbid.
        prices = PENALTY / np.where(spreads[1:] > 0, spreads[1:], np.inf)
        energy = (predicted[:, 0] - predicted[:, 0].min()) / unit
        energy += np.maximum(predicted[:, 1:], 0) @ prices
        at_stake = np.mean(predicted[:, 1:] + 2 * noises[1:] > 0, axis=0)
        stakes = np.append(1 / unit, prices / PENALTY * np.sqrt(at_stake))
        heat, doubt = (float(np.linalg.norm(stakes * size)) for size in (noises, errors))

        works = _works(draws, recent[-REMEMBERED:], region)
        logs = heat * region.surprise(draws) - energy
        rate = min(LONGEST_PULL / max(heat, 1e-9), trust / max(doubt, 1e-9))
        rate, weights = _temper(logs[works], rate)
        spread = np.zeros(count)
        spread[works] = weights
        region.update(draws, spread)
        trust -= rate * doubt
        if trust < TRUST / 10 or rate * heat > LONGEST_PULL / 2:
            break
    return draws[works][energy[works].argmin()]


def _temper(logs: Floats, rate: float) -> tuple[float, Floats]:
    """The largest rate up to this one at which enough draws still carry weight, and the weights."""
    logs = logs - logs.max()
    rate = min(rate, 4 / max(-np.quantile(logs, 0.3), 1e-9))
    while True:
        weights = np.exp(np.maximum(rate * logs, -50))
        weights /= weights.sum()
        if weights @ weights * len(weights) * LEAST_EFFECTIVE_SHARE <= 1:
            return rate, weights
        rate *= 0.85


def _works(draws: Floats, recent: Population, region: Region) -> Bools:
    """Whether the nearest evaluation succeeded. Failures at random only thin the draws."""
    if not recent.failed.any():
        return np.ones(len(draws), dtype=bool)
    ours, theirs = (np.hstack([region.whiten(x), *region.indicators(x)]) for x in (draws, recent.x))
    works = ~recent.failed[((theirs**2).sum(axis=1) - 2 * ours @ theirs.T).argmin(axis=1)]
    return works | (works.sum() < 10)
