"""Asynchronous jobs, jobs that have only max_time, and outages, with external workers."""

import pytest

import islands
from islands.service.server import leases
from islands.v1 import service_pb2 as api
from islands.v1.job_pb2 import Value
from tests.service.serving import EXTERNAL, UNIT, Raw, invoke, serving
from tests.support import BOX, sphere, wait_until


def hold(raw, job_id, count):
    """As so many workers would, each of which is slow."""
    return [raw.lease(job_id)[0] for _ in range(count)]


def test_a_job_widens_and_narrows_with_its_workers(server, client, raw, monkeypatch):
    job_id = raw.submit(asynchronous=True, budget=5_000, variables=[UNIT] * 3)
    trials = hold(raw, job_id, 40)
    assert len({str(trial.x) for trial in trials}) == 40
    slots = server._jobs.runner(job_id).leases.slots
    assert slots() == 40
    slowest = trials.pop()
    for trial in trials:
        raw.report(job_id, trial, fun=[trial.x[0].real])
    for _ in range(60):  # none waits for the slowest
        (trial,) = raw.lease(job_id)
        raw.report(job_id, trial, fun=[trial.x[0].real])
    assert raw.report(job_id, slowest, fun=[-1]) == 1
    assert client.cancel(job_id).result.fun == -1

    client.resume(job_id)
    trials = hold(raw, job_id, 5)
    monkeypatch.setattr(leases, "ABSENT_AFTER", 0.01)
    for trial in trials[2:]:
        raw.report(job_id, trial, fun=[1])
    wait_until(lambda: server._jobs.runner(job_id).leases.slots() == 2)


@pytest.mark.slow
def test_the_python_worker_counts_as_one(client):
    result = client.minimize(sphere, BOX, budget=150, seed=1, asynchronous=True)
    assert (result.status, result.nfev) == ("finished", 150)
    assert "More workers" not in result.message
    assert result.fun < 0.1


def test_max_time_stands_in_for_a_budget(client, raw):
    job_id = raw.submit(budget=None, max_time=600)
    assert raw.report(job_id, raw.lease(job_id)[0], fun=[4]) == 1
    assert client.cancel(job_id).result.fun == 4
    with pytest.raises(ValueError, match=r"^budget: got 9"):
        client.resume(job_id, budget=9)
    with pytest.raises(ValueError, match=r"^max_time: got -1"):
        client.resume(job_id, max_time=-1)

    client.resume(job_id, max_time=1)
    client.work(job_id, sphere)
    result = client.wait(job_id)
    assert (result.status, result.budget) == ("finished", result.nfev)
    assert client.resume(job_id).state == "finished"
    assert client.resume(job_id, max_time=600).state == "running"
    assert raw.lease(job_id)


def test_a_restart_does_not_move_the_deadline(tmp_path, monkeypatch):
    with serving(tmp_path) as server:
        raw = Raw(server.address)
        job_id = raw.submit(budget=None, max_time=10**6)
        raw.report(job_id, raw.lease(job_id)[0], fun=[4])
    monkeypatch.setattr("islands.service.server.jobs.LEAST_TIME_LEFT", 1e-7)
    record = api.Job.FromString((path := tmp_path / "data" / f"{job_id}.job").read_bytes())
    assert record.deadline == pytest.approx(record.created + 10**6, abs=600)
    record.deadline -= 10**6  # as if the server had been away that long
    path.write_bytes(record.SerializeToString())
    with serving(tmp_path) as server, islands.Client(server.address) as client:
        result = client.wait(job_id)
    assert (result.status, result.fun) == ("finished", 4)


def test_a_job_with_no_budget_stops_at_the_servers_limit(tmp_path):
    with serving(tmp_path, {"budget": 30}) as server, islands.Client(server.address) as client:
        result = client.minimize("sphere", max_time=10**6)
    assert result.status == "stopped"
    assert "'budget'" in result.message


@pytest.mark.parametrize("asynchronous", [False, True])
def test_an_outage_stops_a_job_and_costs_no_budget(server, client, raw, asynchronous):
    wide = [{"name": "de", "parameters": {"population": Value(integer=100)}}]
    job_id = raw.submit(budget=100, algorithm=wide, asynchronous=asynchronous)
    made = 0
    while trials := raw.lease(job_id):
        outcome = {"fun": [made]} if made < 30 else {"failure": {"reason": "no licence"}}
        made += raw.report(job_id, trials[0], **outcome)
    result = client.result(job_id)
    assert made < 60
    assert (result.status, result.nfev, result.failures) == ("stopped", 30, 0)
    assert "no licence" in result.message
    assert invoke(server, "watch", job_id).exit_code == 1
    client.resume(job_id)
    assert client.work(job_id, sphere) == 70


def test_a_job_waits_for_its_simulator_if_told_to(client):
    def licensed(x):
        calls.append(x)
        if 30 < len(calls) <= 43:
            raise RuntimeError("no licence")
        return sphere(x)

    calls = []
    job = client.submit(EXTERNAL, BOX, budget=60, outage_wait=600, algorithm="de", seed=1)
    assert client.work(job.id, licensed) > 60
    result = client.result(job.id)
    assert (result.status, result.nfev) == ("finished", 60)
    assert result.failures < 13
