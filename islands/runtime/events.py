"""How other threads reach the engine, which runs on one."""

import queue
from collections.abc import Callable

Event = Callable[[], None]


class Events:
    """A queue of calls that any thread may add to."""

    def __init__(self) -> None:
        self._queue: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self.on_post: Callable[[], None] = lambda: None
        """For an owner that waits for events in a way of its own."""

    @property
    def pending(self) -> bool:
        return not self._queue.empty()

    def post(self, event: Event) -> None:
        """Have the engine's thread call `event`. Safe from any thread."""
        self._queue.put(event)
        self.on_post()

    def run(self, wait: float = 0) -> None:
        """Call the events that are here, waiting for the first for at most `wait` seconds."""
        if wait and self._queue.empty():
            try:
                event = self._queue.get(timeout=wait)
            except queue.Empty:
                return
            event()
        for _ in range(self._queue.qsize()):
            self._queue.get()()
