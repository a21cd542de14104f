"""The operators of real-coded genetic algorithms, in their forms that keep to the unit box."""

import numpy as np

from islands.model.arrays import Floats, Ints

_SAME = 1e-14  # parents this close have nothing to cross


def binary_tournament(rng: np.random.Generator, ranks: Ints | Floats, count: int) -> Ints:
    """The winners of `count` matches, which the lower rank wins. All play equally often."""
    rounds = -(-2 * count // len(ranks))
    players = rng.permuted(np.tile(np.arange(len(ranks)), (rounds, 1)), axis=1)
    matches = players.ravel()[: 2 * count].reshape(count, 2)
    return matches[np.arange(count), ranks[matches].argmin(axis=1)]


def simulated_binary(
    rng: np.random.Generator,
    mothers: Floats,
    fathers: Floats,
    index: float,
    rate: float = 1.0,
    variable_rate: float = 0.5,
) -> Floats:
    """Deb and Agrawal (1995). Two children a pair: all the mothers' first, then the fathers'.

    A pair is crossed with probability `rate`, and then each variable with `variable_rate`.
    The larger the distribution `index`, the closer the children lie to their parents.
    """
    low, high = np.minimum(mothers, fathers), np.maximum(mothers, fathers)
    gap, draws = np.maximum(high - low, _SAME), rng.random(low.shape)

    def reach(room: Floats) -> Floats:
        """From the parents' middle. The part of the distribution beyond the bound is cut off."""
        mass = draws * (2 - (1 + 2 * room / gap) ** -(index + 1))
        return gap / 2 * np.where(mass <= 1, mass, 1 / (2 - mass)) ** (1 / (index + 1))

    middle = (low + high) / 2
    children = np.clip([middle - reach(low), middle + reach(1 - high)], 0, 1)
    children = np.where(rng.random(low.shape) < 0.5, children, children[::-1])
    crossed = (rng.random((len(low), 1)) < rate) & (rng.random(low.shape) < variable_rate)
    children = np.where(crossed & (gap > _SAME), children, [mothers, fathers])
    return children.reshape(-1, mothers.shape[1])


def polynomial_mutation(
    rng: np.random.Generator, x: Floats, index: float, rate: float | Floats
) -> Floats:
    """Deb and Goyal (1996). A variable moves with probability `rate`; less at a large `index`."""
    chosen = rng.random(x.shape) < rate
    old = x[chosen]
    down = rng.random(len(old)) < 0.5
    draws, room = rng.random(len(old)), np.where(down, old, 1 - old)
    step = 1 - (draws + (1 - draws) * (1 - room) ** (index + 1)) ** (1 / (index + 1))
    mutants = x.copy()
    mutants[chosen] = np.clip(old + np.where(down, -step, step), 0, 1)
    return mutants
