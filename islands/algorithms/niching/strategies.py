"""Many small CMA-ES as one set of arrays. Equation numbers are those of Hansen (2016).

A search of all optima runs thousands of short strategies, and one `Gaussian` each would cost far
more in Python than in arithmetic. Populations differ in size, so their rows are padded.
"""

import functools

import numpy as np

from islands.algorithms.operators.gaussian import MAX_CONDITION, Gaussian
from islands.model.arrays import Bools, Floats, Ints

_RATES = ("mu_eff", "c_sigma", "d_sigma", "c_c", "c_1", "c_mu", "expected_norm")
LONGEST_AXIS = 0.5  # of the box's side: a wider search samples mostly its bounds


@functools.cache
def _constants(dimension: int, population: int) -> tuple[Floats, Floats]:
    model = Gaussian(np.zeros(dimension), 1.0, population)
    return np.array([getattr(model, rate) for rate in _RATES]), model.weights


class Strategies:
    """Every attribute has a row for each strategy."""

    def __init__(self, means: Floats, sigmas: Floats, populations: Ints) -> None:
        count, dimension = means.shape
        self.mean, self.sigma, self.population = means.copy(), sigmas.copy(), populations
        self.covariance = np.tile(np.eye(dimension), (count, 1, 1))
        self.axes = self.covariance.copy()
        self.lengths = np.ones_like(means)
        self.path_sigma, self.path_c = np.zeros_like(means), np.zeros_like(means)
        self.age = np.zeros(count, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.mean)

    def extend(self, others: "Strategies") -> None:
        for name, rows in vars(others).items():
            setattr(self, name, np.concatenate([getattr(self, name), rows]))

    def keep(self, kept: Bools) -> None:
        for name, rows in vars(self).items():
            setattr(self, name, rows[kept])

    @property
    def size(self) -> Floats:
        """The deviation along the longest axis."""
        return self.sigma * self.lengths[:, -1]

    @property
    def used(self) -> Bools:
        """Which places of a padded generation hold a point."""
        return np.arange(self.population.max()) < self.population[:, None]

    def sample(self, rng: np.random.Generator) -> Floats:
        """Shape (strategies, largest population, dimension), not yet within the box."""
        used = self.used
        normal = np.zeros((*used.shape, self.mean.shape[1]))
        normal[used] = rng.standard_normal((self.population.sum(), self.mean.shape[1]))
        scales = self.sigma[:, None] * self.lengths
        return self.mean[:, None] + (normal * scales[:, None]) @ self.axes.swapaxes(-1, -2)

    def standardise(self, points: Floats) -> Floats:
        """Each strategy's points along its own axes, in standard deviations from its mean."""
        scales = self.sigma[:, None] * self.lengths
        return (points - self.mean[:, None]) @ self.axes / scales[:, None]

    def update(self, samples: Floats) -> None:
        """Learn from each strategy's samples, best first, as drawn."""
        n = self.mean.shape[1]
        rates, weights = self._rates_and_weights()
        mu, c_s, d_s, c_c, c_1, c_mu, expected_norm = rates.T[:, :, None]
        # Parents count where they were evaluated, but never as a very long step (Hansen 2011).
        points = np.where(weights[..., None] > 0, samples.clip(0, 1), samples)
        normal = self.standardise(points)
        norms = np.sqrt(np.einsum("kpd,kpd->kp", normal, normal)) + 1e-30
        shorten = np.minimum(1, (np.sqrt(n) + 2) / norms)
        steps = (points - self.mean[:, None]) / self.sigma[:, None, None]
        parents = (np.maximum(weights, 0) * shorten)[:, None]
        shift = (parents @ steps)[:, 0]  # (41)
        self.mean = np.clip(self.mean + self.sigma[:, None] * shift, 0, 1)  # (42)
        self.age += 1

        push = np.sqrt(c_s * (2 - c_s) * mu) * (parents @ normal @ self.axes.swapaxes(-1, -2))[:, 0]
        self.path_sigma = (1 - c_s) * self.path_sigma + push  # (43)
        norm = np.linalg.norm(self.path_sigma, axis=1, keepdims=True) / expected_norm
        steady = norm / np.sqrt(1 - (1 - c_s) ** (2 * self.age[:, None])) < 1.4 + 2 / (n + 1)
        self.path_c = (1 - c_c) * self.path_c + steady * np.sqrt(c_c * (2 - c_c) * mu) * shift

        active = c_mu * weights * np.where(weights >= 0, shorten**2, n / norms**2)  # (46)
        kept = 1 + c_1 * (~steady * c_c * (2 - c_c) - 1) - c_mu * weights.sum(1, keepdims=True)
        self.covariance = (  # (47)
            kept[..., None] * self.covariance
            + (c_1 * self.path_c)[..., None] * self.path_c[:, None]
            + (steps * active[..., None]).swapaxes(-1, -2) @ steps
        )
        self.sigma = self.sigma * np.exp(np.minimum(1, c_s / d_s * (norm - 1)))[:, 0]  # (44)
        self._decompose(self.age % (1 + n // 5) == 0)
        self.sigma = np.minimum(self.sigma, LONGEST_AXIS / self.lengths[:, -1])

    def _rates_and_weights(self) -> tuple[Floats, Floats]:
        sizes, kind = np.unique(self.population, return_inverse=True)
        rates, weights = np.empty((len(sizes), len(_RATES))), np.zeros((len(sizes), sizes[-1]))
        for row, size in enumerate(sizes.tolist()):
            rates[row], weights[row, :size] = _constants(self.mean.shape[1], size)
        return rates[kind], weights[kind]

    def _decompose(self, due: Bools) -> None:
        variances, self.axes[due] = np.linalg.eigh(self.covariance[due])
        floor = np.maximum(variances[:, -1:] / MAX_CONDITION, 1e-100)
        self.lengths[due] = np.sqrt(np.maximum(variances, floor))
