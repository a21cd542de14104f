"""The Ray actor in which islands run. It knows nothing of what their messages mean."""

import importlib
import pickle
import time
from typing import Any, NamedTuple

import cloudpickle
import ray

from islands.archipelago.island import Island
from islands.model import pickles
from islands.runtime.threads import one_blas_thread

Message = tuple[Any, Any]
"""Orders and news."""


class Call(NamedTuple):
    """For one island."""

    island: int
    """A key that is unique among all jobs."""
    messages: list[Message]
    """Only the last is answered. Those before it bring the snapshot up to date."""
    snapshot: bytes | None
    """Given unless the actor holds the island already."""
    shipment: str | None
    """The key of the user's modules, if the snapshot may need them."""
    wants_snapshot: bool


class Answer(NamedTuple):
    """To one call."""

    reply: Any = None
    snapshot: bytes | None = None
    seconds: float = 0.0
    """Of the last message alone."""
    error: str | None = None


class IslandActor:
    """Holds islands of one job or of many."""

    def __init__(self) -> None:
        self._islands: dict[int, Island] = {}
        self._unpacked: set[str] = set()
        importlib.import_module("islands.archipelago.plan")  # most of what a snapshot will import

    def advance(self, work: bytes, shipments: dict[str, Any] | None = None) -> bytes:
        """Calls and answers travel as one pickle each, as Ray is slow over every small array."""
        calls, to_forget = pickle.loads(work)
        for key in to_forget:
            self._islands.pop(key, None)
        answers = []
        for call in calls:
            try:
                answers.append(self._answer(call, shipments or {}))
            except Exception as error:  # it ends that island's job alone
                answers.append(Answer(error=f"{type(error).__name__}: {error}"))
        return pickles.dumps(answers)

    def _answer(self, call: Call, shipments: dict[str, Any]) -> Answer:
        if call.shipment is not None and call.shipment not in self._unpacked:
            ray.get(shipments[call.shipment]).unpack()
            self._unpacked.add(call.shipment)
        if call.snapshot is not None:
            self._islands[call.island] = cloudpickle.loads(call.snapshot)
        island = self._islands[call.island]
        snapshots: list[bytes] = []

        def take_snapshot(between_steps: Island) -> None:
            if not snapshots:
                snapshots.append(cloudpickle.dumps(between_steps))

        *earlier, (orders, news) = call.messages
        with one_blas_thread():
            for message in earlier:
                island.advance(*message)
            began = time.perf_counter()
            reply = island.advance(orders, news, take_snapshot if call.wants_snapshot else None)
        return Answer(reply, snapshots[0] if snapshots else None, time.perf_counter() - began)
