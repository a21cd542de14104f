"""Whose place an immigrant competes for."""

import numpy as np

from islands.algorithms.ordering import Ordering
from islands.model.arrays import Ints, new_rows
from islands.model.migration import Replacement
from islands.model.population import Population


def strangers(immigrants: Population, members: Population) -> Population:
    """The immigrants that are not members already, each once."""
    return immigrants[new_rows(immigrants.x, members.x)]


def choose_slots(
    immigrants: Population,
    members: Population,
    policy: Replacement,
    ordering: Ordering,
    rng: np.random.Generator,
) -> tuple[Ints, Ints]:
    """Pair immigrants, given best first, with members. No member is named twice."""
    if policy == "nearest":
        distances = (members.x**2).sum(axis=1) - 2 * immigrants.x @ members.x.T
        slots, arrivals = np.unique(distances.argmin(axis=1), return_index=True)
        return arrivals, slots
    worst_first = ordering.order(members)[::-1]
    if policy == "random":
        worst_first[:-1] = rng.permutation(worst_first[:-1])  # the best member stays last in line
    count = min(len(immigrants), len(members))
    return np.arange(count), worst_first[:count]
