"""Joining a cluster that somebody else has started."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import ray

from islands.model.errors import RunError, bad_value
from islands.runtime.ray.starting import environment, fatal_message, init

CONNECT_SECONDS = 10
TRIAL_SECONDS = 60

# The clock starts after the import, which can take minutes on a shared file system.
_TRIAL = f"""
import ray, signal, sys
signal.alarm({TRIAL_SECONDS})
ray.init(sys.argv[1], log_to_driver=False)
"""
_LESS_PATIENCE = {"RAY_gcs_server_request_timeout_seconds": "15", "RAY_NUM_REDIS_GET_RETRIES": "3"}
_EXCEPTION = re.compile(r"^(?:\w+\.)*\w*(?:Error|Exception): (.+(?:\n +\S.*)*)", re.MULTILINE)
_ADVICE = {
    r"No node info|find a Node ID|node_ip_address\.json": (
        "No node of that cluster runs here. Run islands on one of its nodes, or add this machine "
        "with `ray start --address=HEAD --num-cpus=0`."
    ),
    r"sockets/|[Rr]egister worker": (
        "This process must see its node's sockets. In a container of its own, share Ray's "
        "temporary folder (/tmp/ray) with the node's container."
    ),
    r"[Aa]uthentication|[Tt]oken": "Set RAY_AUTH_MODE and RAY_AUTH_TOKEN as the cluster has them.",
    r"no answer|connect to GCS|[Tt]imed out": "Give the port of the head's GCS, 6379 by default.",
}


@contextlib.contextmanager
def joined(address: str) -> Iterator[None]:
    _check_address(address)
    descriptor, name = tempfile.mkstemp(prefix="islands-ray-", suffix=".log")
    os.close(descriptor)
    log = Path(name)
    try:
        with environment({"RAY_USAGE_STATS_ENABLED": "0"}):
            if reason := _try_in_child(address, log) or _try_here(address, log):
                advice = next(
                    (text for sign, text in _ADVICE.items() if re.search(sign, reason)), ""
                )
                raise RunError(
                    f"address: cannot join the Ray at {address!r}. {advice}{' ' * bool(advice)}"
                    f"Its log is kept as {log}. Ray said: {reason}"
                )
        log.unlink()
        yield
    finally:
        ray.shutdown()


def _check_address(address: str) -> None:
    if address == "auto":
        return
    expected = "the host:port of a running Ray head, 'auto' on one of its nodes, or 'slurm'"
    host, _, port = address.rpartition(":")
    if "://" in address or not host or not port.isdecimal() or int(port) > 65535:
        raise bad_value("address", address, expected)
    try:  # Ray itself would keep trying for many minutes
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise bad_value("address", address, f"{expected} ({error})") from None


def _try_in_child(address: str, log: Path) -> str | None:
    """Why joining fails, if it does. Ray may then hang or end the process, hence the child."""
    variables = _LESS_PATIENCE | os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    command = [sys.executable, "-P", "-c", _TRIAL, address]
    with log.open("ab") as file:
        status = subprocess.call(
            command, env=variables, stdin=subprocess.DEVNULL, stdout=file, stderr=file
        )
    if status == -signal.SIGALRM:
        return f"no answer in {TRIAL_SECONDS} s; {_last_line(log)}"
    if status == 0:
        return None
    first_cause = _EXCEPTION.search(log.read_text(errors="replace"))
    return fatal_message(log) or (first_cause[1] if first_cause else _last_line(log))


def _try_here(address: str, log: Path) -> str | None:
    try:
        init(address, log)
    except Exception as error:
        return repr(error.__cause__ or error)
    return None


def _last_line(log: Path) -> str:
    return log.read_text(errors="replace").strip().rpartition("\n")[2]
