"""A real Slurm of two nodes, each with two CPUs, on this machine's loopback."""

import contextlib
import os
import subprocess

from tests.support import wait_until

NODES = {"one": "127.0.0.2", "two": "127.0.0.3"}
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=10
StateSaveLocation={folder}/state
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdSpoolDir={folder}/spool-%n
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1
MessageTimeout=60
MailProg=/bin/true
NodeName=one NodeHostname=one NodeAddr={one} Port=17001 CPUs=2
NodeName=two NodeHostname=two NodeAddr={two} Port=17002 CPUs=2
PartitionName=all Nodes=one,two Default=YES
"""


def output_of(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options).strip()


@contextlib.contextmanager
def _daemon(log, *command):
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as process:
        try:
            yield
        finally:
            process.terminate()


@contextlib.contextmanager
def slurm_cluster(folder):
    for address in NODES.values():
        output_of("ip", "address", "replace", f"{address}/32", "dev", "lo")
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, **NODES))
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    output_of("mungekey", "--keyfile", folder / "munge.key-file")
    files = [
        f"--{name}={folder}/munge.{name}"
        for name in ("socket", "key-file", "pid-file", "seed-file")
    ]
    with contextlib.ExitStack() as daemons:
        daemons.enter_context(_daemon(folder / "munged.log", "munged", "-F", "--force", *files))
        wait_until((folder / "munge.socket").exists)
        daemons.enter_context(_daemon(folder / "slurmctld.log", "slurmctld", "-D"))
        for node in NODES:
            daemons.enter_context(_daemon(folder / f"{node}.log", "slurmd", "-D", "-N", node))
        wait_until(lambda: output_of("sinfo", "-h", "-N", "-o", "%t").split() == ["idle"] * 2, 60)
        try:
            yield
        finally:
            output_of("scancel", "--partition=all")
            wait_until(lambda: not output_of("squeue", "-h"))
