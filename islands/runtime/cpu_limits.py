"""Limits on CPUs that a process's affinity does not show."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def slurm_grant() -> int | None:
    """The CPUs of this task under srun, or else all that the job has on this node."""
    names = ["SLURM_CPUS_PER_TASK"] * ("SLURM_STEP_ID" in os.environ) + ["SLURM_CPUS_ON_NODE"]
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), None)


def cgroup_quota(root: Path = Path("/")) -> int | None:
    """The tightest quota of this process's cgroup and its ancestors, in whole CPUs."""
    quotas = [quota for folder in _cpu_cgroups(root) if (quota := _quota_of(folder))]
    return max(1, math.floor(min(quotas))) if quotas else None


def _cpu_cgroups(root: Path) -> Iterator[Path]:
    """In a container the mount is the cgroup itself, so the top folder is always among them."""
    with contextlib.suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):  # version 2 names none
                own = PurePosixPath(path.lstrip("/"))
                mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
                yield from (mount / folder for folder in (own, *own.parents))


def _quota_of(folder: Path) -> float | None:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
        with contextlib.suppress(OSError):
            quota, period = " ".join((folder / name).read_text() for name in files).split()
            return int(quota) / int(period) if quota.isdecimal() else None  # or "max", or -1
    return None
