"""Linear regression for noisy samples that come in blocks, each block with a seed of its own."""

from dataclasses import dataclass

import numpy as np

from islands.model.arrays import Floats, Ints

PASSES = 2
EVIDENCE_ITERATIONS = 4
LEAST_RIDGE, MOST_RIDGE = 1e-11, 30.0  # for each sample, on features of unit size
SCEPTICISM = 1.3  # a group must explain so many times what chance would
TINY = 1e-24  # of the targets' variance


@dataclass(frozen=True)
class Fit:
    coefficients: Floats
    covariance: Floats
    """Of the coefficients."""
    residuals: Floats
    within: float
    """The residuals' deviation within a block: noise that a shared seed leaves, and misfit."""
    shared: float
    """The variance of the blocks' effects, as a multiple of that within a block."""

    @property
    def total(self) -> float:
        """The residuals' deviation over all blocks."""
        return self.within * np.sqrt(1 + self.shared)

    def errors(self, features: Floats) -> Floats:
        """The standard errors of the predictions."""
        return np.sqrt(np.sum(features @ self.covariance * features, axis=1).clip(0))


def regress(features: Floats, groups: Ints, targets: Floats, blocks: Ints, shared: float) -> Fit:
    """Ridge regression with a random effect for each block 0, 1, ...; `shared` is a first guess.

    The first feature is the constant. Each group of the others gets the ridge that the evidence
    favours (MacKay 1992), so terms that the samples cannot support drop out by themselves.
    """
    count, sizes = len(targets), np.bincount(blocks)
    origin = np.median(targets)
    unit = np.abs(targets - origin).max()
    if not unit:
        constant = np.where(np.arange(len(groups)) == 0, origin, 0.0)
        return Fit(constant, np.zeros((len(groups), len(groups))), np.zeros(count), 0.0, 0.0)
    scaled = trimmed = (targets - origin) / unit
    block_features = _block_means(features, blocks, sizes)
    ridges = np.full(groups.max() + 1, 1e-3 * count)
    for _ in range(PASSES):
        # Taking this part of a block's mean off its rows leaves independent errors.
        part = (1 - (1 + shared * sizes) ** -0.5)[blocks]
        design = features - part[:, None] * block_features
        observed = trimmed - part * _block_means(trimmed, blocks, sizes)
        coefficients, inverse, variance, used = _weigh_evidence(design, groups, observed, ridges)
        predicted = features @ coefficients
        residuals = scaled - predicted
        cut = np.mean(scaled - trimmed)
        # Heavy tails are cut, but ever farther out, so that the fit still tends to the mean.
        reach = max(2.5, np.sqrt(count / (used + 1)) / 2) * np.sqrt(np.mean(residuals**2))
        trimmed = predicted + np.clip(residuals, -reach, reach)
        shared = _shared_variance(trimmed - predicted, blocks, sizes)
    coefficients = coefficients * unit
    coefficients[0] += origin + cut * unit  # the tails still count towards the level
    within = unit * np.sqrt(variance)
    return Fit(coefficients, inverse * within**2, residuals * unit, within, shared)


def _weigh_evidence(
    design: Floats, groups: Ints, observed: Floats, ridges: Floats
) -> tuple[Floats, Floats, float, float]:
    """Tune `ridges` in place. Returns the coefficients, the inverse of the penalised Gram matrix,
    the noise's variance and the effective number of parameters."""
    count, gram, moment = len(observed), design.T @ design, design.T @ observed
    for _ in range(EVIDENCE_ITERATIONS):
        penalties = ridges[groups]
        penalties[0] = 0
        inverse = np.linalg.inv(gram + np.diag(penalties))
        coefficients = inverse @ moment
        used = np.clip(1 - penalties * inverse.diagonal(), 0, 1)
        misses = observed - design @ coefficients
        variance = TINY + misses @ misses / max(count - used.sum(), 0.5)
        strengths = np.bincount(groups[1:], coefficients[1:] ** 2, len(ridges))
        wanted = variance * np.bincount(groups[1:], used[1:], len(ridges)) / (strengths + TINY)
        ridges[:] = np.clip(SCEPTICISM * wanted, LEAST_RIDGE * count, MOST_RIDGE * count)
    return coefficients, inverse.astype(float), float(variance), float(used.sum())


def _block_means(rows: Floats, blocks: Ints, sizes: Ints) -> Floats:
    """For each row, its block's mean. A block's rows are consecutive."""
    sums = np.add.reduceat(rows, np.cumsum(sizes) - sizes)
    return (sums.T / sizes).T[blocks]


def _shared_variance(residuals: Floats, blocks: Ints, sizes: Ints) -> float:
    if len(residuals) == len(sizes):
        return 0.0
    apart = residuals - _block_means(residuals, blocks, sizes)
    within = apart @ apart / (len(residuals) - len(sizes))
    return float(np.clip(np.mean(residuals**2) / (within + TINY) - 1, 0, 1e6))
