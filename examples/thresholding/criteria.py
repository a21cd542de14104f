"""Thresholds from a histogram of 256 grey levels, in the two ways of Ali (2011), chapter 6.

A threshold is the lowest level of the brighter class.
"""

import itertools
from typing import Any

import numpy as np
from scipy.special import xlogy

import islands

LEVELS = 256


def entropy(histogram: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """Kapur, Sahoo and Wong (1985): the sum of the classes' entropies, for each row."""
    ends = np.tile([0, LEVELS], (len(thresholds), 1))
    edges = np.sort(np.hstack([ends, thresholds.astype(int)]))
    padded = np.insert(histogram, 0, 0)  # so that a class's sum is a difference of totals
    totals = np.cumsum([padded, xlogy(padded, padded)], axis=1)
    mass, information = np.diff(totals[:, edges])
    mass = np.where(mass > 0, mass, 1)  # an empty class scores 0
    return np.sum(np.log(mass) - information / mass, axis=1)


def by_entropy(histogram: np.ndarray, count: int, **options: Any) -> tuple[list[int], float]:
    """The thresholds with the greatest entropy, and that entropy."""
    size = max(50, 10 * count)
    algorithm = {"name": "synergetic-de", "population": size, "batch": size}
    job = {"budget": 10_000 * count, "algorithm": algorithm}
    result = islands.maximize(
        lambda thresholds: entropy(histogram, thresholds),
        [(1, LEVELS - 1)] * count,
        integrality=True,
        vectorized=True,
        **job | options,
    )
    return sorted(result.x.astype(int).tolist()), result.fun


def misfit(histogram: np.ndarray, mixtures: np.ndarray) -> np.ndarray:
    """(6.2), for each row of a height, a mean and a width for each class."""
    heights, means, widths = mixtures.reshape(len(mixtures), -1, 3).T[..., None]
    curves = heights * np.exp(-(((np.arange(LEVELS) - means) / widths) ** 2))
    return np.abs(curves.sum(axis=0) - histogram).sum(axis=1) / histogram.sum()


def by_mixture(
    histogram: np.ndarray, count: int, *, printed_rule: bool = False, **options: Any
) -> tuple[list[int], float]:
    """Where the neighbours among `count + 1` fitted Gaussians cross, and the fit's error."""
    job = {"budget": 15_000 * (count + 1), "algorithm": "lshade"}
    result = islands.minimize(
        lambda mixtures: misfit(histogram, mixtures),
        [(0, histogram.max()), (0, LEVELS - 1), (1, LEVELS / 2)] * (count + 1),
        vectorized=True,
        **job | options,
    )
    classes = sorted(result.x.reshape(-1, 3), key=lambda gaussian: gaussian[1])
    crossings = [crossing(*pair, printed_rule=printed_rule) for pair in itertools.pairwise(classes)]
    return sorted(int(np.clip(level + 0.5, 1, LEVELS - 1)) for level in crossings), result.fun


def crossing(darker: np.ndarray, brighter: np.ndarray, *, printed_rule: bool = False) -> float:
    """The level at which two Gaussians, each a height, a mean and a width, are equally high.

    The `printed_rule` (6.7) does not follow from the model, but gave the published thresholds.
    """
    (p1, m1, s1), (p2, m2, s2) = darker, brighter
    middle = (m1 + m2) / 2
    if not (p1 and p2):
        return middle
    q = 4 * np.log(s2 * p1 / (s1 * p2)) if printed_rule else np.log(p1 / p2)
    constant = (s1 * m2) ** 2 - (s2 * m1) ** 2 + (s1 * s2) ** 2 * q
    roots = np.roots([s1**2 - s2**2, 2 * (m1 * s2**2 - m2 * s1**2), constant])
    levels = [float(root.real) for root in roots if not root.imag and 0 < root.real < LEVELS - 1]
    # A root between the means, if there is one, is also the nearest to their middle.
    return min(levels, key=lambda level: abs(level - middle), default=middle)


def class_means(histogram: np.ndarray, thresholds: list[int]) -> np.ndarray:
    """For each grey level, the mean level of the pixels in its class."""
    levels = np.arange(LEVELS)
    classes = np.digitize(levels, thresholds)
    mass = np.bincount(classes, histogram)
    return (np.bincount(classes, histogram * levels) / np.where(mass > 0, mass, 1))[classes]


def uniformity(histogram: np.ndarray, thresholds: list[int]) -> float:
    """1 where every class has a single level. The print lacks the square on the range."""
    deviations = np.arange(LEVELS) - class_means(histogram, thresholds)
    spread = np.average(deviations**2, weights=histogram)
    return 1 - 2 * len(thresholds) * spread / np.ptp(np.flatnonzero(histogram)) ** 2
