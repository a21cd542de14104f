"""How other threads reach the engine, which runs on one at a time."""

import threading
from collections import deque
from collections.abc import Callable

Event = Callable[[], None]


class Events:
    """A queue of calls that any thread may add to."""

    def __init__(self) -> None:
        self._queue: deque[Event] = deque()
        self._posted = threading.Event()
        self.on_post: Callable[[], None] = self._posted.set
        """To be replaced by an owner that has a way of its own to wait."""

    @property
    def pending(self) -> bool:
        return bool(self._queue)

    def post(self, event: Event) -> None:
        """Have the engine call `event`. Safe from any thread."""
        self._queue.append(event)
        self.on_post()

    def wait(self, seconds: float) -> None:
        """Until an event is here, or for at most this long."""
        self._posted.clear()
        if not self._queue:
            self._posted.wait(seconds)

    def run(self) -> None:
        """Call the events that are here."""
        for _ in range(len(self._queue)):
            self._queue.popleft()()
