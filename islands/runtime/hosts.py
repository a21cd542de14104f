"""Where islands live."""

from collections.abc import Callable, Sequence
from typing import Protocol

from islands.archipelago.island import Island
from islands.archipelago.messages import Order, Reply
from islands.model.arrays import Floats
from islands.runtime.events import Events
from islands.runtime.threads import one_blas_thread

Deliver = Callable[[int, Reply], None]


class Hosts(Protocol):
    def send(self, island: int, orders: Sequence[Order], measures: Floats | None) -> None:
        """Advance an island. Its reply is delivered once, during this call or by a later event."""

    def close(self) -> None: ...


CreateHosts = Callable[[list[Island], Events, Deliver], Hosts]


class LocalHosts:
    def __init__(self, islands: list[Island], events: Events, deliver: Deliver) -> None:
        self._islands = islands
        self._deliver = deliver

    def send(self, island: int, orders: Sequence[Order], measures: Floats | None) -> None:
        with one_blas_thread():
            reply = self._islands[island].advance(orders, measures)
        self._deliver(island, reply)

    def close(self) -> None:
        pass
