"""Objectives that use processes and threads of their own behave as in a plain loop."""

import queue
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

import islands
from islands.objectives import child
from tests.support import BOX, sphere

SETTINGS = {"budget": 3, "seed": 1, "algorithm": "de"}
LONG = 500  # a timeout that no test may wait for

POOLS = """
import multiprocessing, os, subprocess, sys
from concurrent.futures import ProcessPoolExecutor
import joblib

def square(value):
    return (value - 1) ** 2

def cost(x, way):
    if way == "joblib":
        return sum(joblib.Parallel(2)(map(joblib.delayed(square), x)))
    if way == "executor":
        with ProcessPoolExecutor(2) as pool:
            return sum(pool.map(square, x))
    if way == "os.fork":
        if os.fork() == 0:
            sys.exit(3)
        return sum(map(square, x)) + os.waitstatus_to_exitcode(os.wait()[1]) - 3
    with multiprocessing.get_context(way).Pool(2) as pool:
        pool.apply_async(__import__("time").sleep, [3600])  # so that only SIGTERM ends the pool
        return sum(pool.map(square, x))

if __name__ == "__main__":
    import islands, json
    way, settings = sys.argv[1], json.loads(sys.argv[2])
    result = islands.minimize(cost, [(-5, 5)] * 3, args=way, budget=2, algorithm="de", **settings)
    assert result.failures == 0 and result.fun == sum(map(square, result.x)), result.message
"""
OPENMP = """
double total(int count, double *x) {
    double sum = 0;
    #pragma omp parallel for reduction(+:sum) num_threads(2)
    for (int i = 0; i < count; i++) sum += x[i] > 0;
    return sum;
}
"""
USES_OPENMP = """
import ctypes, os
library = ctypes.CDLL(os.path.join(os.path.dirname(__file__), "total.so"))
library.total.restype = ctypes.c_double
OFFSET = 0

def cost(x):
    return OFFSET + library.total(len(x), (ctypes.c_double * len(x))(*x))
"""


def run_script(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, check=False, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("way", "timeout"),
    [
        *((way, None) for way in ("fork", "executor", "os.fork")),
        ("fork", LONG),
        pytest.param("spawn", None, marks=pytest.mark.slow),
    ],
)
def test_an_objective_in_a_file_may_use_processes(tmp_path, way, timeout):
    (tmp_path / "pools.py").write_text(POOLS)
    settings = {**SETTINGS, "budget": 1 if way == "spawn" else 3}
    # In a new process: other tests leave gRPC running here, and its fork handler can deadlock.
    program = f"""
import islands
result = islands.minimize("pools.py:cost", {BOX}, args={way!r}, timeout={timeout}, **{settings})
assert result.failures == 0, result.message
print(result.fun)
"""
    fun = float(run_script("-P", "-c", program, cwd=tmp_path))
    assert fun == pytest.approx(islands.minimize(sphere, BOX, **settings).fun)


@pytest.mark.slow
@pytest.mark.parametrize("way", ["fork", "spawn"])
def test_on_ray_a_pool_finds_the_functions_of_the_main_script(tmp_path, way):
    (tmp_path / "pools.py").write_text(POOLS)
    run_script(tmp_path / "pools.py", way, '{"workers": 2}')


def test_a_thread_pool_that_was_used_before_works_under_a_timeout():
    def pooled(x):
        return pool.submit(lambda: float(sum((x - 1) ** 2))).result()

    # An open channel gives the fork threads that poll, as in a worker of the service.
    with ThreadPoolExecutor(1) as pool, grpc.insecure_channel("127.0.0.1:1"):
        expected = islands.minimize(pooled, BOX, **SETTINGS)
        assert islands.minimize(pooled, BOX, timeout=LONG, **SETTINGS) == expected
    assert expected.success


@pytest.mark.slow
def test_so_does_one_that_is_polled_and_shows_no_deadlock():
    def polling(x):
        future = pool.submit(lambda: float(sum((x - 1) ** 2)))
        while not future.done():
            time.sleep(0.01)
        return future.result()

    with ThreadPoolExecutor(1) as pool:
        expected = islands.minimize(polling, BOX, **SETTINGS)
        assert islands.minimize(polling, BOX, timeout=8, **SETTINGS) == expected


@pytest.mark.slow
def test_so_does_joblib(tmp_path):
    (tmp_path / "pools.py").write_text(POOLS)
    for timeout in (None, 5_000):  # longer than a test may take
        objective = f"{tmp_path}/pools.py:cost"
        assert islands.minimize(objective, BOX, args="joblib", timeout=timeout, **SETTINGS).success


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gcc"), reason="needs a C compiler")
def test_so_does_openmp_with_the_state_of_the_users_module(tmp_path):
    (tmp_path / "total.c").write_text(OPENMP)
    (tmp_path / "solver.py").write_text(USES_OPENMP)
    compiler = ["gcc", "-fopenmp", "-shared", "-fPIC", "total.c", "-o", "total.so"]
    subprocess.run(compiler, cwd=tmp_path, check=True)
    (tmp_path / "main.py").write_text(
        "import islands, solver\n"
        "solver.OFFSET = 100\n"
        "solver.cost([1, 2])\n"
        f"print(islands.minimize(solver.cost, [(1, 2)] * 3, budget=2, timeout={LONG}).fun)"
    )
    assert float(run_script(tmp_path / "main.py")) == 103


def test_threads_are_named_if_the_objective_cannot_be_sent():
    requests, answers = queue.Queue(), queue.Queue()

    def serve():
        while (x := requests.get()) is not None:
            answers.put(sphere(x))

    def asking(x):
        requests.put(x)
        return answers.get()

    threading.Thread(target=serve).start()
    try:
        result = islands.minimize(asking, BOX, timeout=LONG, budget=1)
    finally:
        requests.put(None)
    assert result.failures == 1 and "likely cause is threads" in result.message


def test_a_timeout_does_not_count_the_start_of_the_child(monkeypatch):
    def start_slowly(*arguments):
        time.sleep(4)
        serve(*arguments)

    serve = child._serve
    monkeypatch.setattr(child, "_serve", start_slowly)
    assert islands.minimize(sphere, BOX, timeout=3.9, **SETTINGS).failures == 0


def test_a_program_that_is_terminated_is_tried_again(tmp_path):
    script = f"[ -e {tmp_path}/tried ] && echo 1 || {{ touch {tmp_path}/tried; kill $$; }}"
    result = islands.minimize({"command": ["sh", "-c", script]}, BOX, budget=1)
    assert (result.fun, result.retries) == (1, 1)
