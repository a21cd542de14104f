"""A Ray that a job starts for itself, so each test runs a process of its own."""

import json
import os
import re
import shutil
import signal
import subprocess
import uuid

import pytest

from tests.support import (
    ISLANDS,
    islands_command,
    lines,
    processes_with,
    result_of,
    start_islands,
    wait_until,
    write_logging_job,
)


@pytest.fixture
def tag(monkeypatch, tmp_path):
    """Marks every process that the test starts. The environment is a new user's."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("RAY_")]:
        monkeypatch.delenv(name)
    long_folder = tmp_path / ("long-" * 20)
    long_folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(long_folder))
    monkeypatch.setenv("TEST_TAG", tag := uuid.uuid4().hex)
    return tag


def left_behind(tag):
    return [process.info["cmdline"] for process in processes_with("TEST_TAG", tag)]


@pytest.mark.skipif(not (shutil.which("strace") or os.environ.get("CI")), reason="needs strace")
def test_eight_islands_on_one_cpu_keep_to_loopback_and_leave_nothing(tmp_path, tag):
    job = {"objective": "sphere", "budget": 500, "algorithm": [{"name": "de", "population": 8}] * 8}
    (tmp_path / "job.json").write_text(json.dumps(job))
    trace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-s",
        "200",
        "-o",
        "trace",
        "-e",
        "trace=connect,sendto,bind,execve",
    ]
    done = subprocess.run(
        [*trace, *ISLANDS, "run", "job.json", "--json"],
        capture_output=True,
        text=True,
        check=True,
        preexec_fn=lambda: os.sched_setaffinity(0, [max(os.sched_getaffinity(0))]),
    )
    assert json.loads(done.stdout)["nfev"] == 500 and left_behind(tag) == []
    assert all(
        re.match(r"\d+/500 evaluations|Run file|$", line) for line in done.stderr.splitlines()
    )
    calls = (tmp_path / "trace").read_text(errors="replace")
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "raylet" in calls and "dashboard/dashboard.py" not in calls


def test_ctrl_c_then_a_kill_then_a_resume(tmp_path, tag):
    job, calls = write_logging_job(tmp_path, 300, 0.045), tmp_path / "calls"
    with start_islands(
        "run", job, "--workers", 3, "--store", "a.run", start_new_session=True
    ) as run:
        wait_until(lambda: len(lines(calls)) > 50)
        os.killpg(run.pid, signal.SIGINT)  # as a terminal sends it
        _, err = run.communicate()
    assert run.returncode == 130 and "islands resume a.run" in err and "Traceback" not in err
    assert left_behind(tag) == []

    with start_islands("resume", "a.run", "--workers", 2) as run:
        stopped_at = len(lines(calls))
        wait_until(lambda: len(lines(calls)) > stopped_at + 50)
        run.kill()
    wait_until(lambda: not left_behind(tag), 120)

    resumed = result_of("resume", "a.run", "--workers", 1)
    # At this length a task is one evaluation. A worker may begin one as the last is on its way.
    assert len(lines(calls)) - 300 <= 2 * (3 + 2)
    assert resumed == result_of("run", job, "--workers", 1)


def test_an_error_after_the_start_leaves_nothing(tmp_path, tag):
    job = {"objective": "sphere", "budget": 50, "resources": {"cpus": 4096}}
    (tmp_path / "job.json").write_text(json.dumps(job))
    done = islands_command("run", "job.json")
    assert done.returncode == 2 and "wait" in done.stderr and "4,096 CPUs" in done.stderr
    assert left_behind(tag) == []
