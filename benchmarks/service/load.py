"""The service under load, on loopback: right answers, the latency of GetJob, and memory.

In each round 10 clients submit 10 small jobs each, all at once, and wait for them. Four in five
are built-in problems, and the rest a catalogue entry that runs on Ray. Meanwhile a process of its
own gets the newest job, pausing 10 ms between calls. Round 0 has no jobs, for comparison.
A machine's speed drifts, so each round is compared with `minimize` just before and after it.
"""

import contextlib
import itertools
import multiprocessing
import sys
import tempfile
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

import islands
from benchmarks import harness
from benchmarks.service.server_process import ServerProcess

CLIENTS = 10
PROBLEMS = ("sphere", "rastrigin", "rosenbrock", "ackley", None)
CATALOGUE = harness.ROOT / "deploy" / "kubernetes" / "catalogue" / "catalogue.toml"
BUDGET = 500
PROBE_EVERY = 0.01
IDLE_SECONDS = 3


def small_jobs(count: int) -> list[tuple[dict, dict]]:
    return [
        (
            {"builtin": problem, "dimension": 5, "shift": seed}
            if problem
            else {"catalogue": "can"},
            {"budget": BUDGET, "seed": seed, "width": 8},
        )
        for seed, problem in zip(range(count), itertools.cycle(PROBLEMS))
    ]


def in_process(objective: dict, job: dict) -> islands.Result:
    if "catalogue" not in objective:
        return islands.minimize(objective, **job)
    entry = tomllib.loads(CATALOGUE.read_text())[objective["catalogue"]]
    function = str(CATALOGUE.parent / entry["objective"]["python"])
    return islands.minimize(function, entry["variables"], **job)


def probe(address: str, pipe) -> None:
    """Gets the job whose id came last, until a None asks for the times taken. Then it rests."""
    with islands.Client(address) as client:
        seconds: list[float] = []
        while True:
            if (job_id := pipe.recv()) is None:
                pipe.send(seconds)
                seconds = []
            while job_id and not pipe.poll():
                began = time.perf_counter()
                client.get(job_id)
                seconds.append(time.perf_counter() - began)
                time.sleep(PROBE_EVERY)


def run_round(address: str, jobs: list, pipe) -> list:
    def one_client(mine: list) -> list:
        with islands.Client(address) as client:
            ids = [client.submit(problem, direction="minimize", **job).id for problem, job in mine]
            pipe.send(ids[-1])  # one short write, which threads cannot interleave
            return [client.wait(job_id) for job_id in ids]

    each = len(jobs) // CLIENTS
    with ThreadPoolExecutor(CLIENTS) as pool:
        parts = pool.map(one_client, [jobs[i : i + each] for i in range(0, len(jobs), each)])
        return [result for part in parts for result in part]


def cpu_seconds(server: psutil.Process) -> np.ndarray:
    """So far: of the server, of the islands' actors, and of the rest of Ray."""
    seconds = np.array([sum(server.cpu_times()[:2]), 0, 0])
    for child in server.children(recursive=True):
        with contextlib.suppress(psutil.Error):
            seconds[1 if child.name().startswith("ray::Island") else 2] += sum(
                child.cpu_times()[:4]  # with its own children that have ended
            )
    return seconds


def through_minimize(jobs: list) -> tuple[list[islands.Result], float]:
    """The results, and the seconds that they took."""
    began = time.perf_counter()
    return [in_process(problem, job) for problem, job in jobs], time.perf_counter() - began


def measure(server: ServerProcess, jobs: list, rounds: int, pipe) -> list[list]:
    through_minimize(jobs[: len(PROBLEMS)])  # so that neither side's time holds its imports
    with islands.Client(server.address) as client:
        first = [client.submit(problem, **job).id for problem, job in jobs[: len(PROBLEMS)]]
        for job_id in first:
            client.wait(job_id)

    process, rows, alone = psutil.Process(server.process.pid), [], []
    for number in range(rounds + 1):
        pipe.send(first[0])
        began, cpu = time.perf_counter(), cpu_seconds(process)
        results = (
            run_round(server.address, jobs, pipe) if number else time.sleep(IDLE_SECONDS) or []
        )
        seconds, cpu = time.perf_counter() - began, cpu_seconds(process) - cpu
        pipe.send(None)
        latency = 1000 * np.percentile(times := pipe.recv(), [50, 99, 100])
        megabytes = round(process.memory_info().rss / 1e6)

        expected, after = through_minimize(jobs)
        alone = [*alone[-1:], after]
        right = sum(ours == theirs for ours, theirs in zip(results, expected, strict=False))
        spent = [seconds, np.mean(alone), seconds / np.mean(alone), *cpu]
        rows.append([number, len(results), right, *spent, len(times), *latency, megabytes])
        print(f"service: round {number} of {rounds}", file=sys.stderr)
    return rows


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--count", type=int, default=100, help="of jobs: a multiple of 10")
    options = parser.parse_args()
    count, rounds = (10, 1) if options.quick else (options.count, options.rounds)
    jobs = small_jobs(count)
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with (
        tempfile.TemporaryDirectory() as folder,
        ServerProcess.serve(Path(folder), "--catalogue", CATALOGUE) as server,
    ):
        prober = context.Process(target=probe, args=(server.address, theirs), daemon=True)
        prober.start()
        theirs.close()
        try:
            rows = measure(server, jobs, rounds, ours)
        finally:
            prober.kill()
    header = ["round", "jobs", "right answers", "seconds", "minimize s", "times minimize"]
    header += ["server CPU s", "islands' CPU s", "other Ray CPU s", "gets"]
    header += ["median ms", "99th percentile ms", "slowest ms", "server MB"]
    harness.report("service", header, rows, options)
    if any(row[1] != row[2] for row in rows):
        sys.exit("Some answers differ from those of minimize.")


if __name__ == "__main__":
    main()
