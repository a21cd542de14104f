"""The exact expected cost of the simulation in inventory.py. Run it to see the true optimum.

The stock at the start of a day is a Markov chain on s + 1, ..., S.
"""

import functools

import inventory
import numpy as np
from scipy.stats import poisson

MOST_CUSTOMERS = 40  # in a day; more has a probability below 1e-25


@functools.cache
def _demand() -> tuple[np.ndarray, np.ndarray]:
    """The distribution of the demand by evening, and of that by a uniformly drawn moment."""
    basket = np.array([inventory.BASKETS.get(size, 0) for size in range(5)])
    given = np.zeros((MOST_CUSTOMERS, 4 * MOST_CUSTOMERS))
    given[0, 0] = 1
    for customers in range(1, MOST_CUSTOMERS):
        given[customers] = np.convolve(given[customers - 1], basket)[: given.shape[1]]
    counts, rate = np.arange(MOST_CUSTOMERS), inventory.CUSTOMERS_A_DAY
    # The expected time with exactly n arrivals is P(more than n by evening) / rate.
    return poisson.pmf(counts, rate) @ given, poisson.sf(counts, rate) / rate @ given


def expected_cost(reorder_point: int, order_size: int) -> float:
    by_evening, by_moment = _demand()
    demand, states = np.arange(len(by_evening)), np.arange(order_size)
    levels = reorder_point + order_size - states[:, None] - demand  # state k is a stock of S - k
    rates = np.where(levels > 0, inventory.HOLDING_COST, -inventory.SHORTAGE_COST) * levels
    orders = levels <= reorder_point
    costs = rates @ by_moment + inventory.ORDER_COST * (orders @ by_evening)

    moves = np.zeros((order_size, order_size))
    np.add.at(moves, (states[:, None], np.where(orders, 0, states[:, None] + demand)), by_evening)
    chances, total = np.eye(order_size)[0], 0.0
    for day in range(inventory.WARM_UP_DAYS + inventory.DAYS):
        total += chances @ costs if day >= inventory.WARM_UP_DAYS else 0
        chances = chances @ moves
    return float(total / inventory.DAYS)


def optimum() -> tuple[float, int, int]:
    """(cost, reorder point, order size), by trying every policy of job.toml."""
    return min((expected_cost(s, size), s, size) for s in range(-10, 41) for size in range(1, 81))


if __name__ == "__main__":
    print("cost {:.4f} at reorder_point = {}, order_size = {}".format(*optimum()))
