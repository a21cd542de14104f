"""How busy the workers are when evaluations take a log-normal time (sigma 1).

Counted from when the last worker began to the end of the last evaluation.
"""

import itertools
import os
import tempfile
import time
from pathlib import Path

import numpy as np

import islands
from benchmarks import harness
from benchmarks.simulated import SimulatedWorkers
from islands.runtime.waiting import durations

WORKERS, EVALUATIONS_A_WORKER, MEAN_SECONDS = 16, 200, 0.2
BOX = [(-5.0, 5.0)] * 10


def busy_share(workers: int, spans: np.ndarray) -> float:
    """`spans` has a row (worker, start, end) for each evaluation."""
    by_start = spans[np.argsort(spans[:, 1])]
    firsts = np.sort(by_start[np.unique(by_start[:, 0], return_index=True)[1], 1])
    begin, end = firsts[:workers][-1], spans[:, 2].max()
    return np.diff(spans[:, 1:].clip(begin, end)).sum() / (workers * (end - begin))


class Sleeper:
    """An objective for us and SciPy, and a problem for pygmo."""

    def __init__(self, log: Path) -> None:
        self.log = log

    def __call__(self, x):
        start = time.time()
        time.sleep(MEAN_SECONDS * durations(np.random.default_rng(), None, 1.0))
        with self.log.open("a") as file:
            file.write(f"{os.getpid()} {start} {time.time()}\n")
        return float(np.sum(np.square(x - 1)))

    def fitness(self, x):
        return [self(x)]

    def get_bounds(self):
        return tuple(zip(*BOX, strict=True))


def de_islands(sleeper: Sleeper, budget: int) -> None:
    algorithm = [{"name": "de", "population": 20}] * 8
    islands.minimize(sleeper, BOX, budget=budget, seed=1, algorithm=algorithm, workers=WORKERS)


def auto(sleeper: Sleeper, budget: int) -> None:
    islands.minimize(sleeper, BOX, budget=budget, seed=1, workers=WORKERS)


def pygmo_ring(sleeper: Sleeper, budget: int) -> None:
    import pygmo

    pygmo.mp_island.init_pool(WORKERS)
    archipelago, rng = pygmo.archipelago(t=pygmo.ring()), np.random.default_rng(1)
    for _ in range(WORKERS):
        population = pygmo.population(pygmo.problem(sleeper))
        # pygmo would evaluate these one by one in this process, so they are given for free.
        for x in rng.uniform(-5, 5, (10, len(BOX))):
            population.push_back(x, [np.sum(np.square(x - 1))])
        archipelago.push_back(algo=pygmo.de(1), pop=population, udi=pygmo.mp_island())
    archipelago.evolve(budget // (10 * WORKERS))
    archipelago.wait_check()
    pygmo.mp_island.shutdown_pool()


def scipy_de(sleeper: Sleeper, budget: int) -> None:
    from scipy.optimize import differential_evolution

    start = np.random.default_rng(1).uniform(-5, 5, (75, len(BOX)))
    settings = {"tol": 0, "polish": False, "updating": "deferred", "workers": WORKERS}
    differential_evolution(sleeper, BOX, init=start, maxiter=round(budget / 75) - 1, **settings)


SOLVERS = {
    "islands, 8 `de` of 20": de_islands,
    "pygmo, 16 islands of 10": pygmo_ring,
    "SciPy DE, population 75": scipy_de,
    "islands, `auto`": auto,
}


def measure_real(solver: str, budget: int) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        sleeper = Sleeper(Path(folder, "spans"))
        SOLVERS[solver](sleeper, budget)
        return {"busy": busy_share(WORKERS, np.loadtxt(sleeper.log))}


def measure_simulated(workers: int, seed: int, each: int = EVALUATIONS_A_WORKER) -> dict:
    objective = {"builtin": "rastrigin", "dimension": len(BOX), "shift": seed}
    pool = SimulatedWorkers(workers, seed)
    result = pool.run({"objective": objective, "budget": workers * each, "seed": seed})
    return {"busy": busy_share(workers, np.array(pool.spans)), "islands": len(result.islands)}


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument(
        "--simulated",
        type=int,
        nargs="*",
        metavar="WORKERS",
        help="run `auto` on a simulated clock, on 16, 128 and 1,000 workers unless given",
    )
    options = parser.parse_args()
    if options.simulated is None:
        budget = WORKERS * EVALUATIONS_A_WORKER // (10 if options.quick else 1)
        cases = [{"solver": solver, "budget": budget} for solver in SOLVERS]
        rows = harness.run_cases("utilisation", measure_real, cases, options)
        table = [(row["solver"], f"{row['busy']:.1%}") for row in rows]
        harness.report("utilisation", ["Solver", "Busy"], table, options)
        return
    sizes = options.simulated or ([16] if options.quick else [16, 128, 1_000])
    seeds = range(1 if options.quick else 3)
    cases = [{"workers": workers, "seed": seed} for workers in sizes for seed in seeds]
    rows = harness.run_cases("utilisation-simulated", measure_simulated, cases, options)
    table = []
    for workers, group in itertools.groupby(rows, key=lambda row: row["workers"]):
        runs = list(group)
        table.append((workers, runs[0]["islands"], ", ".join(f"{r['busy']:.1%}" for r in runs)))
    harness.report("utilisation-simulated", ["Workers", "Islands", "Busy, by seed"], table, options)


if __name__ == "__main__":
    main()
