"""A job's islands in a pool of Ray actors."""

import functools
from collections.abc import Sequence
from typing import Any

from islands.archipelago.island import Island
from islands.archipelago.messages import Order
from islands.model.errors import RunError
from islands.runtime.events import Events
from islands.runtime.hosts import Deliver
from islands.runtime.ray.actor_pool import ActorPool, HostedIsland
from islands.runtime.ray.island_actor import Answer
from islands.runtime.shipping import pickled


class PooledHosts:
    """`shipment` is a reference to the user's modules, if the islands need any."""

    def __init__(
        self,
        islands: list[Island],
        events: Events,
        deliver: Deliver,
        shipment: Any,
        pool: ActorPool,
    ) -> None:
        self._events, self._deliver, self._shipment, self._pool = events, deliver, shipment, pool
        self._islands: list[HostedIsland] = []
        self._closed = False
        pool.add([self._record(island) for island in islands])

    def add(self, island: Island) -> None:
        self._pool.add([self._record(island)])

    def _record(self, island: Island) -> HostedIsland:
        post = functools.partial(self._post, len(self._islands))
        self._islands.append(hosted := HostedIsland(pickled(island), self._shipment, post))
        return hosted

    def send(self, island: int, orders: Sequence[Order], news: Any) -> None:
        self._pool.send(self._islands[island], (orders, news))

    def _post(self, island: int, answer: Answer) -> None:
        self._events.post(lambda: self._settle(island, answer))

    def _settle(self, island: int, answer: Answer) -> None:
        if self._closed:
            return
        if answer.error is not None:
            raise RunError(f"island {island} failed: {answer.error}")
        self._deliver(island, answer.reply)

    def close(self) -> None:
        self._closed = True
        self._pool.remove(self._islands)


class RayHosts(PooledHosts):
    """With a pool of their own, of at most `actors`."""

    def __init__(
        self, islands: list[Island], events: Events, deliver: Deliver, shipment: Any, actors: int
    ) -> None:
        super().__init__(islands, events, deliver, shipment, ActorPool(lambda: actors))

    def close(self) -> None:
        super().close()
        self._pool.close()
