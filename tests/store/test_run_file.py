import contextlib
import os
import resource
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys

import numpy as np
import pytest

import islands
from islands.store.filesystem import is_local
from tests.support import (
    BOX,
    FOUR_ISLANDS,
    ROOT,
    Recorded,
    islands_command,
    result_of,
    sphere,
    write_logging_job,
)

SETTINGS = {"budget": 600, "seed": 1, "algorithm": FOUR_ISLANDS}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.run"


@pytest.fixture
def finished(path):
    return islands.minimize(Recorded(), BOX, store=path, **SETTINGS)


def interrupted(path, after, bounds=BOX, **settings):
    objective = Recorded(interrupt_after=after)
    with pytest.raises(KeyboardInterrupt):
        islands.minimize(objective, bounds, store=path, **(SETTINGS | settings))
    return objective.calls[:-1]


def edit(path, sql):
    with sqlite3.connect(path) as connection:
        connection.execute(sql)
    connection.close()


def test_a_finished_run_is_one_file_that_holds_everything(path):
    objective = Recorded()
    result = islands.minimize(objective, BOX, store=path, **SETTINGS)
    assert os.listdir(path.parent) == ["a.run"] and path.read_bytes()[18] == 1  # no WAL is needed
    path.chmod(stat.S_IRUSR)
    run = islands.load(path)
    assert run == result == islands.minimize(sphere, BOX, **SETTINGS)
    assert np.array_equal([each.x for each in run.evaluations()], objective.calls)
    assert all(each.fun == sphere(each.x) for each in run.evaluations())


def test_calling_again_evaluates_nothing_and_changes_nothing(path, finished):
    before, objective = path.read_bytes(), Recorded()
    assert (
        islands.minimize(objective, BOX, store=path, budget=600, algorithm=FOUR_ISLANDS) == finished
    )
    assert not objective.calls and path.read_bytes() == before


@pytest.mark.parametrize("after", [0, 7, 333, 590])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"noisy": True},
        {"algorithm": "auto", "x0": [0, 0, 0]},
        {"integrality": True, "bounds": [(-50, 50)] * 3},
    ],
    ids=["plain", "noisy", "auto", "discrete"],
)
def test_a_resumed_run_equals_an_uninterrupted_one(path, after, settings):
    settings = {"bounds": BOX} | SETTINGS | settings
    paid = interrupted(path, after, **settings)
    assert (islands.load(path).status, islands.load(path).nfev) == ("stopped", after)
    objective = Recorded()
    resumed = islands.minimize(objective, store=path, **settings)
    assert resumed == islands.minimize(sphere, **settings)
    assert len(paid) + len(objective.calls) == resumed.nfev


DIES_AFTER = f"""
import itertools, os, sys, islands
calls = itertools.count()

def objective(x):
    return sum((x - 1) ** 2) if next(calls) < int(sys.argv[2]) else os._exit(9)

islands.minimize(objective, {BOX}, store=sys.argv[1], migration={{"interval": 20}}, **{SETTINGS})
"""


@pytest.mark.slow
def test_a_resume_restores_the_progress_and_migrations_that_a_kill_lost(tmp_path):
    def run(name, calls):
        return subprocess.call([sys.executable, "-c", DIES_AFTER, tmp_path / name, str(calls)])

    def rows(name):
        with contextlib.closing(sqlite3.connect(tmp_path / name)) as connection:
            tables = ("progress", "migrations")
            return [sorted(connection.execute(f"SELECT * FROM {table}")) for table in tables]

    assert [run("killed", 500), run("killed", 100), run("whole", 600)] == [9, 0, 0]
    assert rows("killed") == rows("whole") and all(rows("whole"))


def test_a_stopped_run_holds_its_best_so_far(path):
    paid = interrupted(path, 77)
    assert islands.load(path).fun == min(map(sphere, paid))


@pytest.mark.slow
@pytest.mark.parametrize("noisy", [False, True])
def test_a_larger_budget_extends_a_run_and_replays(tmp_path, noisy):
    settings, results = SETTINGS | {"noisy": noisy}, []
    for name in ("straight", "stopped"):
        islands.minimize(Recorded(), BOX, store=tmp_path / name, **settings)
        if name == "stopped":
            interrupted(tmp_path / name, 100, noisy=noisy, budget=1_000)
        objective = Recorded()
        results.append(
            islands.minimize(objective, BOX, store=tmp_path / name, **settings | {"budget": 1_000})
        )
        assert len(objective.calls) == (300 if name == "stopped" else 400)
    assert results[0] == results[1] and results[0].nfev == 1_000


def test_a_run_that_cannot_be_replayed_goes_on_from_its_evaluations(path):
    paid = interrupted(path, 400)
    rotated = "CAST(substr(x, 9) || substr(x, 1, 8) AS BLOB)"  # other points, with the same values
    edit(path, f"UPDATE evaluations SET x = {rotated} WHERE id > 100")
    interrupted(path, 50)
    objective = Recorded()
    result = islands.minimize(objective, BOX, store=path, **SETTINGS)
    assert "could not be replayed" in result.message and result.success
    assert (len(objective.calls), result.nfev) == (150, 600)
    assert result.fun <= min(map(sphere, paid))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seed": 2}, "different job: seed is 1 there and 2 here"),
        ({"bounds": [(-5, 5), (-5, 6), (-5, 5)]}, r"different job: variables\[1\].high"),
        ({"fun": sphere}, "different job: objective.function"),
        ({"algorithm": "de"}, "different job: algorithm"),
        ({"budget": 599}, "budget: got 599; expected at least 600"),
    ],
)
def test_another_job_is_refused(path, finished, changes, words):
    before = path.read_bytes()
    with pytest.raises(ValueError, match=words):
        islands.minimize(**{"fun": Recorded(), "bounds": BOX, "store": path, **SETTINGS, **changes})
    assert path.read_bytes() == before


def test_lambdas_are_told_apart(path):
    islands.minimize(lambda x: x[0], BOX, store=path, **SETTINGS)
    islands.minimize(lambda x: x[0], BOX, store=path, **SETTINGS)
    with pytest.raises(ValueError, match="different job"):
        islands.minimize(lambda x: x[1], BOX, store=path, **SETTINGS)


def other_database(path):
    path.unlink()
    edit(path, "CREATE TABLE accounts (id)")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: os.truncate(path, path.stat().st_size // 8192 * 4096), "truncated"),
        (lambda path: os.truncate(path, path.stat().st_size - 100), "truncated"),
        (lambda path: os.truncate(path, 50), "truncated"),
        (lambda path: path.write_text("budget = 5\n" * 100), "not a run file"),
        (lambda path: path.write_text("x"), "not a run file"),
        (other_database, "not a run file"),
        (lambda path: edit(path, "PRAGMA user_version = 99"), "format 99.*upgrade"),
    ],
)
def test_a_bad_file_is_explained_and_unharmed(path, finished, spoil, words):
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=words):
        islands.minimize(Recorded(), BOX, store=path, **SETTINGS | {"budget": 700})
    with pytest.raises(ValueError, match=words):
        islands.load(path)
    assert path.read_bytes() == before and os.listdir(path.parent) == ["a.run"]


@pytest.mark.slow
def test_a_file_that_another_run_holds_is_refused_but_can_be_shown(tmp_path, path):
    with islands.Optimizer(BOX, budget=100, algorithm="de", store=path) as holder:
        for trial in holder.ask(5):
            holder.tell(trial, 1.0)
        with pytest.raises(ValueError, match="held by another run"):
            islands.Optimizer(BOX, budget=100, store=path)
        done = islands_command("run", write_logging_job(tmp_path, 100, 0), "--store", path)
        assert done.returncode == 2 and "held by another run" in done.stderr
        shown = result_of("show", path)
        assert (shown["nfev"], shown["status"]) == (5, "running")


@pytest.mark.slow
def test_a_full_disk_is_explained_and_the_run_resumes(tmp_path, path):
    def small_disk():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    job = write_logging_job(tmp_path, 3_500, 0)
    done = islands_command("run", job, "--workers", 1, "--store", path, preexec_fn=small_disk)
    assert done.returncode != 0 and "full" in done.stderr and "Traceback" not in done.stderr
    assert 0 < islands.load(path).nfev < 3_500
    whole = result_of("run", job, "--workers", 1, "--store", tmp_path / "whole.run")
    assert result_of("resume", path, "--workers", 1) == whole


def test_only_a_known_local_file_system_gets_wal(tmp_path):
    mounts = tmp_path / "mounts"
    mounts.write_text("/dev/a / ext4 rw 0 0\nnas:/a /net/my\\040share nfs4 rw 0 0\n")
    assert is_local(tmp_path / "a.run", mounts)
    assert not is_local(type(tmp_path)("/net/my share/a.run"), mounts)


def test_a_run_on_a_network_file_system_uses_no_wal(path, monkeypatch):
    monkeypatch.setattr("islands.store.writer.is_local", lambda _: False)
    seen = set()
    result = islands.minimize(
        lambda x: seen.update(os.listdir(path.parent)) or 0, BOX, budget=20, store=path
    )
    assert islands.load(path) == result and not any(name.endswith("-wal") for name in seen)


def test_a_file_of_format_1_opens_whole_and_extends(path):
    shutil.copy(ROOT / "tests/fixtures/format-1.run", path)
    run = islands.load(path)
    evaluations = list(run.evaluations())
    assert (run.nfev, len(evaluations), run.seed, run.status) == (240, 240, 7, "finished")
    assert run.x.keys() == {"rate", "ribs", "alloy"} and type(run.x["ribs"]) is int
    final = [each.fun for each in evaluations[-run.replications :]]
    assert run.fun == pytest.approx(np.mean(final)) and run.interval[0] < run.fun < run.interval[1]
    assert sum(each.failure is not None for each in evaluations) == run.failures > 0
    assert all(each.outputs["cost"] == each.fun for each in evaluations if not each.failure)
    assert run.migrations() and [island.algorithm for island in run.islands] == ["de", "cmaes"]

    from tests.fixtures.format_1 import write

    extended = write(path, budget=300)
    assert extended.status == "finished" and 240 < extended.nfev <= 300


def test_a_file_of_format_2_opens_whole_and_goes_on(path):
    from tests.fixtures.format_2 import open_optimizer, simulate

    shutil.copy(ROOT / "tests/fixtures/format-2.run", path)
    run = islands.load(path)
    assert (run.nfev, run.status) == (30, "stopped")
    assert run.fun == min(simulate(each.x) for each in run.evaluations())

    optimizer = open_optimizer(path)
    assert len(optimizer.open_trials()) == 4
    while trials := optimizer.ask():
        for trial in trials:
            optimizer.tell(trial, simulate(trial.x))
    assert (optimizer.result().nfev, optimizer.result().status) == (60, "finished")
    assert "could not be replayed" not in optimizer.result().message
