"""A private Ray over all nodes of a Slurm allocation.

The driver starts a head that evaluates nothing, then runs this module on each node with `srun`.
A node lasts until its standard input closes, so the nodes end with the driver, however it ends.
"""

import contextlib
import logging
import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator

import ray

from islands.model.errors import RunError, bad_value
from islands.runtime.ray.internals import new_token
from islands.runtime.ray.private import private_head, private_node
from islands.runtime.threads import usable_cores

logger = logging.getLogger("islands")

JOIN_SECONDS = 300  # importing Ray from a shared file system can take minutes
LEAVE_SECONDS = 20

# What tells srun or mpirun how many tasks to start, and where. The job's id stays.
_LAYOUT = re.compile(
    r"SLURM_(JOBID$|STEP|CPU|MEM|GPUS|TRES|SRUN|MPI|PMI|DISTRIBUTION|HINT"
    r"|\w*(NODELIST|NODES|TASK_PID|TASKS|PROC|PER_|LOCALID|NODEID|GTIDS))"
    r"|SRUN_|PMIX?_(?!MCA)|(I_MPI_)?HYDRA_(BOOTSTRAP|LAUNCHER)"
)
# Each mpirun would pin its ranks to the node's first cores, where they would all compete.
_NO_PINNING = {
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # Open MPI 4
    "PRTE_MCA_hwloc_default_binding_policy": "none",  # Open MPI 5
    "I_MPI_PIN": "off",  # Intel MPI
}


def warn_of_idle_nodes() -> None:
    """For a Ray that is about to start on this machine alone."""
    nodes = os.environ.get("SLURM_JOB_NUM_NODES", "1")
    if nodes != "1":
        logger.warning(
            "This run uses one of the %s nodes of its Slurm allocation. To use them all, give the "
            "address 'slurm' (--address slurm), or 'auto' if you have started Ray on them.",
            nodes,
        )


@contextlib.contextmanager
def on_allocation() -> Iterator[None]:
    if not {"SLURM_JOB_ID", "SLURM_JOB_NODELIST"} <= os.environ.keys():
        raise bad_value("address", "slurm", "it only inside a job of sbatch or salloc")
    nodes = _node_addresses(os.environ["SLURM_JOB_NODELIST"])
    # The driver is usually on the first node, so the way to the last shows which network to use.
    own_ip = _own_ip_towards(list(nodes.values())[-1])
    with (
        new_token(),
        private_head(cpus=0, num_gpus=0, _node_ip_address=own_ip),
        _step_on_each_node(len(nodes), ray.get_runtime_context().gcs_address) as srun,
    ):
        _wait_for_nodes(len(nodes), srun)
        yield


def _node_addresses(node_list: str) -> dict[str, str]:
    command = ["scontrol", "--oneliner", "show", "node", node_list]
    try:
        shown = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        raise RunError(f"address: 'slurm' needs Slurm's scontrol: {error}") from None
    nodes = dict(re.findall(r"^NodeName=(\S+).*? NodeAddr=(\S+)", shown.stdout, re.MULTILINE))
    if not nodes:
        said = (shown.stderr or shown.stdout).strip()
        raise RunError(f"address: Slurm does not describe the nodes {node_list}: {said}")
    return nodes


def _own_ip_towards(host: str) -> str:
    """Connecting a datagram socket picks the route, and sends nothing."""
    try:
        family, kind, _, _, target = socket.getaddrinfo(host, 9, type=socket.SOCK_DGRAM)[0]
        with socket.socket(family, kind) as probe:
            probe.connect(target)
            return str(probe.getsockname()[0])
    except OSError as error:
        raise RunError(f"address: no route to the Slurm node {host}: {error}") from None


@contextlib.contextmanager
def _step_on_each_node(nodes: int, head: str) -> Iterator["subprocess.Popen[bytes]"]:
    command = [
        "srun",
        f"--nodes={nodes}",
        f"--ntasks={nodes}",
        "--ntasks-per-node=1",
        "--whole",  # each task gets all that the job has on its node
        "--overlap",  # and lends it to any srun in an evaluation
        "--cpu-bind=none",
        "--mpi=none",
        "--export=ALL",  # with the token, which a command line would show to other users
        "--kill-on-bad-exit=0",  # the run outlives a node
        "--wait=0",
        "--no-kill",
        "--job-name=islands-ray",
        *(sys.executable, "-P", "-m", __name__, head),
    ]
    variables = {name: value for name, value in os.environ.items() if not _LAYOUT.match(name)}
    # In a session of its own, so that Ctrl-C reaches the driver alone.
    with subprocess.Popen(
        command, env=variables, stdin=subprocess.PIPE, stdout=2, start_new_session=True
    ) as srun:
        try:
            yield srun
        finally:
            try:
                srun.communicate(timeout=LEAVE_SECONDS)
            except subprocess.TimeoutExpired:
                srun.terminate()


def _wait_for_nodes(expected: int, srun: "subprocess.Popen[bytes]") -> None:
    """A job plans for the workers that it finds at its start."""
    deadline = time.monotonic() + JOIN_SECONDS
    while True:
        joined = sum(node["Alive"] and "CPU" in node["Resources"] for node in ray.nodes())  # type: ignore[no-untyped-call]
        if joined >= expected or srun.poll() is not None or time.monotonic() > deadline:
            break
        time.sleep(0.2)
    if not joined:
        raise RunError("address: Ray started on none of Slurm's nodes; srun's output is above")
    if joined < expected:
        logger.warning("Only %d of Slurm's %d nodes have joined so far.", joined, expected)


def _serve_as_node(head: str) -> None:
    cpus = usable_cores()
    # An evaluation's mpirun must see one machine, or it would spread its ranks over the allocation.
    for name in list(filter(_LAYOUT.match, os.environ)):
        del os.environ[name]
    os.environ.update(_NO_PINNING | os.environ)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that it cleans up
    try:
        with private_node(head, _own_ip_towards(head.rpartition(":")[0].strip("[]")), cpus):
            sys.stdin.read()
    except RunError as error:
        sys.exit(f"islands: on {os.environ.get('SLURMD_NODENAME')}: {error}")


if __name__ == "__main__":
    _serve_as_node(sys.argv[1])
