"""Islands in Ray actors, brought back when an actor dies."""

import contextlib
import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

import cloudpickle
import ray

from islands.archipelago.island import Island
from islands.archipelago.messages import Order, Reply
from islands.model.arrays import Floats
from islands.model.errors import RunError
from islands.runtime.events import Events
from islands.runtime.hosts import Deliver
from islands.runtime.ray.workers import cause_of, is_loss, when_done
from islands.runtime.shipping import Shipment, pickled
from islands.runtime.threads import one_blas_thread

SNAPSHOT_AFTER_MESSAGES = 50
SNAPSHOT_AFTER_SECONDS = 30
MAX_DEATHS_IN_A_ROW = 20

Message = tuple[Sequence[Order], Floats | None]


class IslandActor:
    """Holds one island, or several where a job has very many."""

    def __init__(self, shipment: Shipment) -> None:
        shipment.unpack()  # a user's own algorithm may need its modules
        self._islands: dict[int, Island] = {}

    def advance(
        self, index: int, snapshot: bytes | None, messages: list[Message], checkpoint: bool
    ) -> tuple[Reply, bytes | None]:
        """Load the snapshot, if any, and answer the last message; with a new snapshot if asked."""
        if snapshot is not None:
            self._islands[index] = cloudpickle.loads(snapshot)
        island, taken = self._islands[index], []

        def take_snapshot(between_steps: Island) -> None:
            taken.append(cloudpickle.dumps(between_steps))

        with one_blas_thread():
            for message in messages[:-1]:
                island.advance(*message)
            reply = island.advance(*messages[-1], take_snapshot if checkpoint else None)
        return reply, taken[-1] if taken else None


@dataclass
class _History:
    """Enough to rebuild an island: a snapshot, and every message since."""

    snapshot: bytes
    messages: list[Message] = field(default_factory=list)
    taken: float = field(default_factory=time.monotonic)
    loaded_in: Any = None
    deaths: int = 0


class RayHosts:
    def __init__(
        self, islands: list[Island], events: Events, deliver: Deliver, shipment: Any, actors: int
    ) -> None:
        self._events, self._deliver, self._shipment = events, deliver, shipment
        self._histories = [_History(pickled(island)) for island in islands]
        # Islands reserve no CPU, so that they and the workers never starve each other.
        options: dict[str, Any] = {"num_cpus": 0, "enable_task_events": False}
        self._class: Any = ray.remote(**options)(IslandActor)
        self._actors: list[Any] = [self._class.remote(shipment) for _ in islands[:actors]]

    def send(self, island: int, orders: Sequence[Order], measures: Floats | None) -> None:
        self._histories[island].messages.append((orders, measures))
        self._call(island)

    def _call(self, island: int) -> None:
        history, actor = self._histories[island], self._actors[island % len(self._actors)]
        long_ago = time.monotonic() > history.taken + SNAPSHOT_AFTER_SECONDS
        checkpoint = long_ago or len(history.messages) >= SNAPSHOT_AFTER_MESSAGES
        if history.loaded_in is actor:
            call = actor.advance.remote(island, None, history.messages[-1:], checkpoint)
        else:
            call = actor.advance.remote(island, history.snapshot, history.messages, checkpoint)
        history.loaded_in = actor
        when_done(call, self._events, lambda future: self._settle(island, actor, future))

    def _settle(
        self, island: int, actor: Any, future: "Future[tuple[Reply, bytes | None]]"
    ) -> None:
        history, place = self._histories[island], island % len(self._actors)
        if (error := future.exception()) is None:
            reply, snapshot = future.result()
            if snapshot is not None:  # advancing it with no news repeats this reply
                self._histories[island] = _History(snapshot, [((), None)], loaded_in=actor)
            history.deaths = 0
            self._deliver(island, reply)
            return
        history.deaths += 1
        if not is_loss(error) or history.deaths > MAX_DEATHS_IN_A_ROW:
            raise RunError(f"island {island} failed: {cause_of(error)}") from error
        if self._actors[place] is actor:
            ray.kill(self._actors[place])
            self._actors[place] = self._class.remote(self._shipment)
        self._call(island)

    def close(self) -> None:
        for actor in self._actors:
            with contextlib.suppress(ray.exceptions.RayError):
                ray.kill(actor)
