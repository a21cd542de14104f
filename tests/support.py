"""What many tests need."""

import heapq
import json
import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

ROOT = Path(__file__).parents[1]
BOX = [(-5, 5)] * 3
FOUR_ISLANDS = [
    "cmaes",
    "lshade",
    {"name": "de", "population": 10},
    {"name": "de", "population": 16},
]
ISLANDS = [sys.executable, "-m", "islands"]


def sphere(x):
    return float(np.sum((np.asarray(x, dtype=float) - 1) ** 2))


def noisy_sphere(x, seed):
    return sphere(x) + np.random.default_rng(seed).normal()


class Recorded:
    """An objective that remembers its calls."""

    def __init__(self, function=sphere, interrupt_after=math.inf):
        self.function, self.calls, self.interrupt_after = function, [], interrupt_after

    def __call__(self, x):
        self.calls.append(x.copy())
        if len(self.calls) > self.interrupt_after:
            raise KeyboardInterrupt
        return self.function(x)


def islands_command(*arguments, **options):
    return subprocess.run(
        [*ISLANDS, *map(str, arguments)], capture_output=True, check=False, text=True, **options
    )


def start_islands(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*ISLANDS, *map(str, arguments)], **pipes, **options)


def result_of(*arguments, **options):
    done = islands_command(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def is_running(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def processes_with(variable, value):
    """The live processes that inherited this environment variable."""
    found = psutil.process_iter(["environ", "cmdline", "status"])
    return [
        process
        for process in found
        if (process.info["environ"] or {}).get(variable) == value
        and process.info["status"] != psutil.STATUS_ZOMBIE
    ]


LOGGING_MODEL = """
import os, random, time

def cost(x, log, pause, seed):
    with open(log, "a") as file:
        file.write(f"{os.getpid()} {x['a']!r} {x['b']!r} {seed}\\n")
    time.sleep(pause)
    return (x["a"] - 1) ** 2 + (x["b"] + 2) ** 2 + random.Random(seed).gauss(0, 1)
"""


def write_logging_job(folder, budget, pause):
    """A noisy four-island job whose objective adds a line to `folder/calls` at each call."""
    folder.mkdir(exist_ok=True)
    (folder / "model.py").write_text(LOGGING_MODEL)
    job = {
        "budget": budget,
        "seed": 5,
        "width": 8,
        "noisy": {"replications": 2},
        "algorithm": FOUR_ISLANDS,
        "variables": {"a": [-5, 5], "b": [-5, 5]},
        "objective": {"python": "model.py:cost", "args": [str(folder / "calls"), pause]},
    }
    (folder / "job.json").write_text(json.dumps(job))
    return folder / "job.json"


def run_out_of_order(optimizer, function, workers, seed=0, duration=None, until=math.inf):
    """Drive an Optimizer on a simulated clock, for at most `until` results.

    Returns the time, in mean evaluations, and the trials in the order in which they ended.
    """
    rng, running, ended, now = np.random.default_rng(seed), [], [], 0.0
    while not optimizer.done and len(ended) < until:
        for trial in optimizer.ask(workers - len(running)) if len(running) < workers else ():
            seconds = rng.lognormal(-0.5, 1) * (duration(trial.x) if duration else 1)
            heapq.heappush(running, (now + seconds, trial.id, trial))
        if running:
            now, _, trial = heapq.heappop(running)
            optimizer.tell(trial, function(trial.x, trial.seed))
            ended.append(trial)
    return now, ended
