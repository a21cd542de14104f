"""External evaluation, as a worker in any language meets it."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import islands
from islands.service.client import lease_keeper
from islands.service.server.leases import MAX_EXPIRIES
from islands.v1.job_pb2 import Value
from tests.service.serving import EXTERNAL
from tests.support import BOX, is_running, lines, sphere, wait_until

AT_ONCE = 1e-6


def test_an_expired_lease_is_handed_out_again_and_one_report_counts(client, raw):
    job_id = raw.submit(budget=1)
    (trial,) = raw.lease(job_id, seconds=AT_ONCE)
    assert raw.lease(job_id) == [trial]
    assert [raw.report(job_id, trial, fun=[value]) for value in (1, 2)] == [1, 0]
    result = client.wait(job_id)
    assert (result.fun, result.nfev, result.retries) == (1, 1, 1)
    assert raw.report(job_id, trial, fun=[3]) == 0
    assert raw("RenewLeases", job_id=job_id, trial_ids=[trial.id]).closed_trial_ids == [trial.id]
    assert raw.lease(job_id) == []


def test_a_renewal_sets_when_a_lease_expires(raw):
    job_id = raw.submit(budget=2)
    kept, dropped = raw.lease(job_id, seconds=600) + raw.lease(job_id, seconds=600)
    renewal = {"job_id": job_id, "trial_ids": [kept.id, dropped.id, "other"]}
    assert raw("RenewLeases", **renewal, lease_seconds=AT_ONCE).closed_trial_ids == ["other"]
    raw("RenewLeases", job_id=job_id, trial_ids=[kept.id])
    assert raw.lease(job_id, count=2) == [dropped]
    assert not raw("LeaseTrials", job_id=job_id, wait_seconds=0.3).trials


def test_a_trial_that_keeps_losing_its_worker_fails(client, raw):
    job_id = raw.submit(budget=1)
    assert sum(1 for _ in iter(lambda: raw.lease(job_id, seconds=AT_ONCE), [])) == MAX_EXPIRIES + 1
    assert "its lease expired" in client.wait(job_id).message


def test_a_report_from_before_a_resume_does_no_harm(client, raw):
    job_id = raw.submit()
    (before,) = raw.lease(job_id)
    client.cancel(job_id)
    client.resume(job_id)
    (after,) = raw.lease(job_id)
    assert (before.x, before.seed) == (after.x, after.seed)
    assert [raw.report(job_id, trial, fun=[1]) for trial in (before, after)] == [0, 1]


def test_a_bad_outcome_costs_one_evaluation(client, raw):
    job_id = raw.submit(constraints=[{"external": True}], budget=100)
    outcomes = [
        ({"fun": [1], "excess": [-1, -1]}, None),
        ({"outputs": {"cost": Value(integer=2)}, "excess": [1, 0]}, None),
        ({}, "none of fun"),
        ({"fun": [1, 2]}, "fun: got 2 values"),
        ({"fun": [math.nan], "excess": [0, 0]}, "NaN"),
        ({"fun": [1]}, "excess: got 0 values; expected 2"),
        ({"fun": [1], "excess": [0, 0, 0]}, "excess: got 3 values"),
        ({"outputs": {"cost": Value(text="low")}, "excess": [0, 0]}, "expected a number"),
        ({"failure": {"reason": "no licence", "exit_status": 3}}, "no licence"),
    ]
    for outcome, _ in outcomes:
        assert raw.report(job_id, raw.lease(job_id)[0], **outcome) == 1
    stored = list(client.evaluations(job_id))
    for evaluation, (_, reason) in zip(stored, outcomes, strict=True):
        assert reason in evaluation.failure.reason if reason else evaluation.failure is None
    assert [(item.fun, item.feasible) for item in stored[:2]] == [(1, True), (2, False)]
    assert stored[-1].failure.exit_status == 3


@pytest.mark.slow
def test_several_workers_give_the_answer_of_one(client):
    job = client.submit(EXTERNAL, BOX, budget=400, seed=1)
    with ThreadPoolExecutor(3) as pool:
        assert sum(pool.map(client.work, [job.id] * 3, [sphere] * 3)) == 400
    assert client.result(job.id) == islands.minimize(sphere, BOX, budget=400, seed=1)


def test_a_worker_for_another_job_is_refused(client):
    job = client.submit(EXTERNAL, {"a": (0, 1), "b": (0, 1)}, budget=9, constraints={"m": (0, 1)})
    with pytest.raises(ValueError, match=r"^variables"):
        client.work(job.id, sphere, {"b": (0, 1), "a": (0, 1)})
    with pytest.raises(ValueError, match=r"^constraints"):
        client.work(job.id, sphere)


def test_cancelling_ends_a_workers_program(client, tmp_path, monkeypatch):
    monkeypatch.setattr(lease_keeper, "RENEW_EVERY", 0.05)
    pid = tmp_path / "pid"
    code = f"import os, time; print(os.getpid(), file=open({str(pid)!r}, 'w')); time.sleep(900)"
    job = client.submit(EXTERNAL, BOX, budget=9)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: wait_until(lambda: lines(pid)) and client.cancel(job.id))
        assert client.work(job.id, {"command": [sys.executable, "-S", "-c", code]}) == 0
    assert not is_running(lines(pid)[0])
