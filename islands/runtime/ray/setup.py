"""Putting one job's workers and islands on Ray."""

import contextlib
import functools
import math
from collections.abc import Iterator

import ray

from islands.model.errors import JobError
from islands.model.job import Job
from islands.objectives.evaluator import Evaluator
from islands.runtime.hosts import CreateHosts
from islands.runtime.ray.cluster import connected
from islands.runtime.ray.hosts import RayHosts
from islands.runtime.ray.launchers import under_symmetric_run
from islands.runtime.ray.workers import RayWorkers
from islands.runtime.shipping import pack
from islands.runtime.threads import usable_cores

LEAST_HOSTS, MOST_HOSTS, SLOTS_A_HOST = 8, 64, 16


@contextlib.contextmanager
def on_ray(
    job: Job, evaluator: Evaluator, address: str | None
) -> Iterator[tuple[RayWorkers, CreateHosts]]:
    address = address or ("auto" if under_symmetric_run() else None)
    private = not address and not ray.is_initialized()
    shipment = pack(job, evaluator, same_disk=private)
    limit = None if job.workers in (None, -1) else job.workers
    cpus, each = usable_cores(), job.objective.resources.cpus
    if limit is not None and each <= cpus:  # more workers than cores are fine: simulators wait
        cpus = math.ceil(limit * each)
    with connected(address, cpus):
        workers = RayWorkers(job, shipment, vectorized=evaluator.caller.vectorized, limit=limit)
        if workers.waiting_for and (private or address == "slurm"):  # these cannot grow
            most = "this machine has, or the address of a cluster" if private else "a node has"
            raise JobError(
                f"objective.resources: each evaluation would wait in vain for {workers.waiting_for}"
                f"; expected no more than {most}"
            )
        workers.queue_ahead = private and (limit is None or cpus == limit * each)
        actors = min(max(LEAST_HOSTS, workers.slots() // SLOTS_A_HOST), MOST_HOSTS)
        yield workers, functools.partial(RayHosts, shipment=workers.shipment, actors=actors)
