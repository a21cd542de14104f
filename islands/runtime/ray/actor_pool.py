"""Ray actors that hold islands, for one job or for all jobs of a service.

An island stays in one actor. It can be rebuilt in another from its last snapshot and the messages
since, which is how it outlives an actor's death, and leaves an actor that keeps it waiting.
"""

import contextlib
import itertools
import pickle
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ray

from islands.model import pickles
from islands.model.errors import RunError
from islands.runtime.ray.island_actor import Answer, Call, IslandActor, Message
from islands.runtime.ray.workers import cause_of, is_loss

# These two bound the work of rebuilding an island.
SNAPSHOT_AFTER_MESSAGES = 50
SNAPSHOT_AFTER_SECONDS = 1.0  # of its own computing
MAX_DEATHS_IN_A_ROW = 20
BATCH_SECONDS = 0.05  # a call costs 1 to 3 ms, so quick steps share one, up to this much work
STEAL_AFTER_SECONDS = 0.25  # idle for this long, an actor looks for an island that waits elsewhere
RELEASE_AFTER_SECONDS = 60.0  # an empty actor would keep an autoscaler from removing its node
CLOSE_SECONDS = 5.0

_NO_NEWS: Message = (), None
_keys = itertools.count()


@dataclass(eq=False)
class HostedIsland:
    """The pool's record of an island. It has at most one unanswered message."""

    snapshot: bytes
    shipment: Any
    """A reference to the user's modules, or None."""
    deliver: Callable[[Answer], None]
    """Called from one of the pool's threads."""
    key: int = field(default_factory=lambda: next(_keys))
    messages: list[Message] = field(default_factory=list)
    """All since the snapshot."""
    replay_seconds: float = 0.0
    step_seconds: float = BATCH_SECONDS / 10
    waited_seconds: float = 0.0
    """For its present actor, in all."""
    queued_at: float = 0.0
    deaths: int = 0
    host: "_Host | None" = None
    loaded_in: Any = None

    def call(self, actor: Any) -> Call:
        wants_snapshot = (
            len(self.messages) >= SNAPSHOT_AFTER_MESSAGES
            or self.replay_seconds >= SNAPSHOT_AFTER_SECONDS
        )
        if self.loaded_in is actor:
            return Call(self.key, self.messages[-1:], None, None, wants_snapshot)
        shipment = None if self.shipment is None else self.shipment.hex()
        return Call(self.key, self.messages.copy(), self.snapshot, shipment, wants_snapshot)

    def take(self, answer: Answer, actor: Any) -> None:
        if answer.snapshot is not None:  # advancing it with no news repeats this reply
            self.snapshot, self.messages, self.replay_seconds = answer.snapshot, [_NO_NEWS], 0.0
        self.replay_seconds += answer.seconds
        self.step_seconds, self.loaded_in, self.deaths = answer.seconds, actor, 0
        self.deliver(answer)


@dataclass(eq=False)
class _Host:
    """An actor, and what waits for it. One thread makes its calls."""

    actor: Any
    changed: threading.Condition
    islands: set[HostedIsland] = field(default_factory=set)
    waiting: list[HostedIsland] = field(default_factory=list)
    to_forget: list[int] = field(default_factory=list)

    def take_batch(self) -> list[HostedIsland]:
        """An island whose last step was slow goes alone, so that no other's reply waits for it."""
        totals = itertools.accumulate(island.step_seconds for island in self.waiting)
        count = max(1, sum(total <= BATCH_SECONDS for total in totals))
        batch, self.waiting = self.waiting[:count], self.waiting[count:]
        now = time.monotonic()
        for island in batch:
            island.waited_seconds += now - island.queued_at
        return batch

    def prepare(self, batch: list[HostedIsland]) -> Callable[[], list[Answer]]:
        """The call itself needs no lock, so jobs can send while it is made."""
        calls = [island.call(self.actor) for island in batch]
        pairs = zip(calls, batch, strict=True)
        shipments = {call.shipment: island.shipment for call, island in pairs if call.shipment}
        to_forget, self.to_forget = self.to_forget, []

        def call() -> list[Answer]:
            work = pickles.dumps((calls, to_forget))
            arguments = (work, shipments) if shipments else (work,)  # Ray is slow over a dict
            return pickle.loads(ray.get(self.actor.advance.remote(*arguments)))

        return call


class ActorPool:
    """Grows by an actor for each island, up to `size()`. Safe from any thread.

    `warm` actors start at once and stay, so that a job need not wait for one. Before each call,
    `gather()` waits for the messages that other jobs are about to send.
    """

    def __init__(
        self,
        size: Callable[[], int],
        warm: int = 0,
        gather: Callable[[], None] = lambda: None,
    ) -> None:
        self._size, self._warm, self._gather = size, warm, gather
        # Islands reserve no CPU, so that they and the workers never starve each other.
        options: dict[str, Any] = {"num_cpus": 0, "enable_task_events": False}
        self._class: Any = ray.remote(**options)(IslandActor)
        self._lock = threading.Lock()
        self._closed = False
        self._hosts: list[_Host] = []
        self._threads: list[threading.Thread] = []
        with self._lock:
            for _ in range(warm):
                self._add_host()

    def add(self, islands: list[HostedIsland]) -> None:
        with self._lock:
            if self._closed:  # Ray may be gone, and using it would start another
                raise RunError("the islands' actors have been closed")
            size, host = self._size(), self._emptiest()
            # In a crowded pool a job's islands stay together, so that their replies travel as one.
            fewest = len(host.islands) if host else 0
            together = len(self._hosts) >= size and fewest >= len(islands)
            for island in islands:
                host = host if together else self._emptiest()
                if host is None or (host.islands and len(self._hosts) < size):
                    host = self._add_host()
                self._move(island, host)

    def _emptiest(self) -> _Host | None:
        return min(self._hosts, key=lambda host: len(host.islands), default=None)

    def send(self, island: HostedIsland, message: Message) -> None:
        """The message is kept, and must not be changed afterwards."""
        island.messages.append(message)
        with self._lock:
            self._enqueue(island)

    def remove(self, islands: list[HostedIsland]) -> None:
        with self._lock:
            for island in islands:
                self._move(island, None)

    def close(self) -> None:
        with self._lock:
            hosts, self._hosts, self._closed = self._hosts, [], True
            for host in hosts:
                host.changed.notify()
        for host in hosts:
            _kill(host.actor)
        for thread in self._threads:  # none may use Ray once its owner has left it
            thread.join(CLOSE_SECONDS)

    def _add_host(self) -> _Host:
        self._hosts.append(host := _Host(self._class.remote(), threading.Condition(self._lock)))
        thread = threading.Thread(target=self._serve, args=[host], daemon=True)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        thread.start()
        return host

    def _move(self, island: HostedIsland, host: _Host | None) -> None:
        if (old := island.host) is not None:
            old.islands.remove(island)
            old.waiting = [other for other in old.waiting if other is not island]
            old.to_forget.append(island.key)
        island.host, island.loaded_in, island.waited_seconds = host, None, 0.0
        if host is not None:
            host.islands.add(island)

    def _enqueue(self, island: HostedIsland) -> None:
        if island.host is not None:
            island.queued_at = time.monotonic()
            island.host.waiting.append(island)
            island.host.changed.notify()

    def _serve(self, host: _Host) -> None:
        while self._wait_for_work(host):
            batch: list[HostedIsland] = []
            try:
                self._gather()
                with self._lock:
                    if host not in self._hosts:
                        return
                    call = host.prepare(batch := host.take_batch())
                answers = call()
            except Exception as error:
                self._recover(host, batch, error)
            else:
                for island, answer in zip(batch, answers, strict=True):
                    island.take(answer, host.actor)

    def _wait_for_work(self, host: _Host) -> bool:
        """For islands to advance, or keys to forget. False once the host is not needed."""
        idle_since = time.monotonic()
        with self._lock:
            while host in self._hosts and not host.waiting:
                if host.changed.wait(STEAL_AFTER_SECONDS):
                    continue
                self._steal(host)
                if host.to_forget:
                    break
                spare = len(self._hosts) > self._warm and host in self._hosts and not host.islands
                if spare and time.monotonic() > idle_since + RELEASE_AFTER_SECONDS:
                    self._hosts.remove(host)
                    _kill(host.actor)
            return host in self._hosts

    def _steal(self, host: _Host) -> None:
        """Take an island that has lost more time by waiting than it would by being rebuilt."""
        now = time.monotonic()
        for island in (island for other in self._hosts for island in other.waiting):
            waited = island.waited_seconds + now - island.queued_at
            if island.host is not host and waited > island.replay_seconds + STEAL_AFTER_SECONDS:
                self._move(island, host)
                self._enqueue(island)
                return

    def _recover(self, host: _Host, batch: list[HostedIsland], error: Exception) -> None:
        with self._lock:
            if host not in self._hosts:
                return
            _kill(host.actor)
            host.actor = self._class.remote()
            for island in batch:
                island.deaths += 1
                island.step_seconds = BATCH_SECONDS  # alone from now, in case it is the cause
                if is_loss(error) and island.deaths <= MAX_DEATHS_IN_A_ROW:
                    self._enqueue(island)
                else:
                    island.deliver(Answer(error=cause_of(error)))


def _kill(actor: Any) -> None:
    with contextlib.suppress(ray.exceptions.RayError):
        ray.kill(actor)
