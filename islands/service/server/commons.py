"""What all jobs of a server share."""

import threading
from dataclasses import dataclass, field

from islands.runtime.ray.actor_pool import ActorPool
from islands.runtime.ray.shares import Shares
from islands.service.server.limits import Limits
from islands.service.server.metrics import Metrics
from islands.service.server.turns import Turns

DRAINED = "The server shut down. The job goes on when it is back."


@dataclass
class Commons:
    shares: Shares
    limits: Limits
    actors: ActorPool | None = None
    """For the islands. Without Ray, they run in the server's process."""
    metrics: Metrics = field(default_factory=Metrics)
    turns: Turns = field(default_factory=Turns)
    draining: threading.Event = field(default_factory=threading.Event)
