"""How long a job will take, in evaluations' times, from a rehearsal on a simulated clock."""

import heapq
import itertools
import math
import time

import numpy as np

from islands.model.arrays import Floats
from islands.model.job import Job
from islands.model.outcomes import Outcomes, Scoring
from islands.runtime.journal import Journal
from islands.runtime.run import create_engine
from islands.runtime.tickets import Chunk

LEAST_REHEARSED, MOST_REHEARSED = 400, 4_000  # evaluations
LONGEST_REHEARSAL = 1.0  # seconds of the processor's time


def durations(rng: np.random.Generator, count: int | None, spread: float) -> Floats:
    """Log-normal, with a mean of 1."""
    return np.asarray(rng.lognormal(-(spread**2) / 2, spread, count))


def asynchronous_rounds(count: int, slots: int, spread: float) -> float:
    """No worker waits, except for the last evaluations."""
    last = durations(np.random.default_rng(0), 200 * min(slots, count, 1_000), spread)
    return math.ceil(count / slots) - 1 + float(last.reshape(200, -1).max(axis=1).mean())


def repeatable_rounds(job: Job, count: int, slots: int, spread: float) -> float:
    """The job's own islands search a bowl for a while, and their pace is taken for the rest."""
    stand_in = dict.fromkeys(("store", "start_from", "target", "max_time"))
    job = job.replace(**stand_in, seed=0, asynchronous=False, least_squares=False)
    journal, rng, order = Journal(job), np.random.default_rng(0), itertools.count()
    journal.begin(slots)
    engine, space = create_engine(journal), job.space()
    columns = Scoring(job).measured + any(limit.output is None for limit in job.constraints)
    centres = rng.random((columns, space.dimension))
    enough = min(count, max(LEAST_REHEARSED, 20 * slots), MOST_REHEARSED)
    running: list[tuple[float, int, Chunk]] = []
    now, deadline = 0.0, time.process_time() + LONGEST_REHEARSAL
    while engine.result is None and journal.tally.nfev < enough:
        engine.advance()
        while len(running) < slots and (chunk := engine.dispatcher.take(1)):
            heapq.heappush(running, (now + float(durations(rng, None, spread)), next(order), chunk))
        if running and not engine.can_advance:
            if journal.tally.nfev > slots and time.process_time() > deadline:
                break
            now, _, chunk = heapq.heappop(running)
            measures = np.sum((space.to_unit(chunk.points) - centres) ** 2, axis=1)[None]
            engine.dispatcher.complete(chunk, Outcomes(measures, [0.0], [0.0], [0]))
    rehearsed = now * count / max(1, journal.tally.nfev)
    return max(rehearsed, asynchronous_rounds(count, slots, spread))
