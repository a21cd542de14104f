"""The points that a user gives a new run to begin from."""

from islands.model.job import Job
from islands.store.writer import Start


def starting_points(job: Job) -> list[Start]:
    """Each point's coordinates, with its measures if they are known."""
    return [] if job.x0 is None else [(job.space().from_x(job.x0, "x0"), None)]
