import os

import pytest

from islands.runtime.cpu_limits import cgroup_quota, slurm_grant
from islands.runtime.threads import usable_cores

V1 = {"cpu/cpu.cfs_period_us": "100000\n", "cpu/job/cpu.cfs_period_us": "50000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "400000 100000\n"}, 4),
        ("0::/", {"cpu.max": "max 100000\n"}, None),
        ("0::/", {"cpu.max": "50000 100000\n"}, 1),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000\n", "a/cpu.max": "250000 100000\n"}, 2),
        ("0::/a/b", {"a/b/cpu.max": "max 100000\n", "c/cpu.max": "100000 100000\n"}, None),
        ("3:cpu,cpuacct:/job", V1 | {"cpu/job/cpu.cfs_quota_us": "150000\n"}, 3),
        ("3:cpu,cpuacct:/docker/1f", V1 | {"cpu/cpu.cfs_quota_us": "200000\n"}, 2),
        ("3:cpu:/\n2:cpuset:/job", V1 | {"cpu/job/cpu.cfs_quota_us": "50000\n"}, None),
        ("3:cpu:/\n0::/", V1 | {"cpu/cpu.cfs_quota_us": "-1\n"}, None),
    ],
)
def test_the_tightest_cgroup_quota_counts(tmp_path, membership, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cgroup_quota(tmp_path) == expected


def test_a_system_without_cgroups_has_no_quota(tmp_path):
    assert cgroup_quota(tmp_path) is None


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, None),
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_CPUS_PER_TASK": "2"}, 8),
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_CPUS_PER_TASK": "2", "SLURM_STEP_ID": "0"}, 2),
        ({"SLURM_CPUS_ON_NODE": "8", "SLURM_STEP_ID": "0"}, 8),
    ],
)
def test_a_batch_script_has_its_nodes_grant_and_a_task_its_own(monkeypatch, variables, expected):
    monkeypatch.setattr(os, "environ", variables)
    assert slurm_grant() == expected


def test_a_grant_bounds_the_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)))
    monkeypatch.setattr(os, "environ", {"SLURM_CPUS_ON_NODE": "1"})
    assert usable_cores() == 1
