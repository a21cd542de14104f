"""Starting the child process in which a function is called: by a fork, or afresh."""

import gc
import importlib
import os
import signal
import sys
import time
import warnings
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from islands.model import pickles
from islands.model.job import Job
from islands.objectives import pickling
from islands.objectives.caller import Caller
from islands.objectives.faults import failure_of, flush_output
from islands.objectives.fingerprint import code_files
from islands.objectives.watchdog import Watchdog

READY = None
"""A child's first message. A fresh process that cannot load the job sends the reason instead."""

_START_FRESH = f"import sys; sys.path[:] = sys.argv[2:]; import {__name__} as c; c.serve_fresh()"


def fork(caller: Caller, watchdog: Watchdog, ours: Connection, theirs: Connection) -> int:
    flush_output()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        pid = os.fork()
    if pid:
        return pid
    try:
        gc.freeze()  # the parent's garbage may need its threads, and scanning it copies its memory
        ours.close()
        os.setsid()
        watchdog.mark_this_process()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        # joblib would reuse its pool, whose threads are gone, and poll it until the timeout.
        if pools := sys.modules.get("joblib.externals.loky.reusable_executor"):
            vars(pools)["_executor"] = None
        _serve(caller, theirs)
    finally:
        os._exit(1)


def spawn(watchdog: Watchdog, theirs: Connection) -> int:
    """The new process first expects the bytes from `pack`."""
    os.set_inheritable(theirs.fileno(), True)
    arguments = [sys.executable, "-c", _START_FRESH, str(theirs.fileno()), *map(str, sys.path)]
    return os.posix_spawn(
        sys.executable, arguments, {**os.environ, watchdog.marker: "1"}, setsid=True
    )


def pack(job: Job) -> bytes:
    """The job, and the variables of the user's modules, which may have been set since import."""
    files = {os.path.realpath(path) for _, path in code_files(job)}
    variables = {
        name: dict(filter(_can_be_sent, vars(module).items()))
        for name, module in list(sys.modules.items())
        if (file := getattr(module, "__dict__", {}).get("__file__"))
        and name not in ("__main__", "__mp_main__")
        and os.path.realpath(file) in files
    }
    return pickling.dumps((job, variables))


def _can_be_sent(variable: tuple[str, Any]) -> bool:
    """One that cannot stays as importing its module leaves it."""
    name, value = variable
    try:
        return not name.startswith("__") and bool(pickling.dumps(value))
    except Exception:
        return False


def serve_fresh() -> NoReturn:
    pipe = Connection(int(sys.argv[1]))
    os.set_inheritable(pipe.fileno(), False)
    try:
        job, variables = pickling.loads(pipe.recv_bytes())
        for name, values in variables.items():
            vars(importlib.import_module(name)).update(values)
        caller = Caller(job)
    except (Exception, SystemExit) as error:
        pipe.send(failure_of(error).reason)
    else:
        _serve(caller, pipe)
    finally:
        os._exit(1)


def _serve(caller: Caller, pipe: Connection) -> NoReturn:
    pipe.send(READY)
    while True:
        points, seeds = pipe.recv()
        began = time.perf_counter()
        attempt = caller.call_function(points, seeds)
        attempt.seconds = time.perf_counter() - began
        flush_output()
        pipe.send_bytes(pickles.dumps(attempt))
