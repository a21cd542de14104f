"""A shop that restocks by an (s, S) policy, as a discrete-event simulation.

Customers arrive at random and each want a few items. Every evening, if the stock has fallen to
the reorder point s or below, the shop orders up to S, and the goods are there by morning. Demand
that cannot be met waits, at a cost.
"""

import heapq
import random

CUSTOMERS_A_DAY = 4.0
BASKETS = {1: 1 / 6, 2: 1 / 3, 3: 1 / 3, 4: 1 / 6}  # items: probability
ORDER_COST = 64.0
HOLDING_COST = 1.0  # an item a day
SHORTAGE_COST = 9.0  # an item a day
DAYS = 80
WARM_UP_DAYS = 20


def daily_cost(x: dict[str, int], seed: int) -> float:
    """The mean cost a day in one simulated season."""
    reorder_point, ceiling = x["reorder_point"], x["reorder_point"] + x["order_size"]
    rng = random.Random(seed)
    sizes, odds = list(BASKETS), list(BASKETS.values())
    stock, clock, cost = ceiling, 0.0, 0.0
    events = [(rng.expovariate(CUSTOMERS_A_DAY), "customer"), (1.0, "review")]
    heapq.heapify(events)
    while clock < WARM_UP_DAYS + DAYS:
        time, event = heapq.heappop(events)
        cost += (time - clock) * (HOLDING_COST * stock if stock > 0 else SHORTAGE_COST * -stock)
        clock = time
        if event == "customer":
            stock -= rng.choices(sizes, odds)[0]
            heapq.heappush(events, (clock + rng.expovariate(CUSTOMERS_A_DAY), "customer"))
            continue
        if stock <= reorder_point:
            stock, cost = ceiling, cost + ORDER_COST
        if clock == WARM_UP_DAYS:
            cost = 0.0
        heapq.heappush(events, (clock + 1, "review"))
    return cost / DAYS
