"""A simulator that stops working is told apart from a region in which it fails."""

import math

import pytest

import islands
from islands.runtime import outage
from tests.support import BOX, sphere

JOB = {"budget": 300, "seed": 1, "algorithm": {"name": "de", "population": 12}}


class Licensed:
    def __init__(self, lost_after=math.inf, back_after=math.inf):
        self.lost_after, self.back_after, self.calls = lost_after, back_after, 0

    def simulate(self, x):
        self.calls += 1
        if self.lost_after < self.calls <= self.back_after:
            raise RuntimeError("no licence")
        return sphere(x)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_an_outage_stops_the_run_and_a_resume_gets_its_evaluations_back(tmp_path, asynchronous):
    job = {**JOB, "asynchronous": asynchronous}
    for working_calls, nfev in ((60, 60), (0, 60), (15, 75)):
        simulator = Licensed(lost_after=working_calls)
        stopped = islands.minimize(simulator.simulate, BOX, store=tmp_path / "a.run", **job)
        assert (stopped.status, stopped.success) == ("stopped", False)
        assert (stopped.nfev, stopped.failures) == (nfev, 0)
        assert "no licence" in stopped.message
        assert simulator.calls < working_calls + 30

    mended = Licensed()
    resumed = islands.minimize(mended.simulate, BOX, store=tmp_path / "a.run", **job)
    assert (resumed.nfev, resumed.failures, mended.calls) == (300, 0, 225)
    assert resumed.retries > 60
    assert resumed.fun == islands.minimize(sphere, BOX, **job).fun


@pytest.mark.parametrize("stored", [False, True])
def test_it_waits_for_the_simulator_to_come_back(tmp_path, monkeypatch, stored):
    monkeypatch.setattr(outage, "LONGEST_PAUSE", 0.001)
    simulator, store = Licensed(60, back_after=100), tmp_path / "a.run" if stored else None
    result = islands.minimize(simulator.simulate, BOX, outage_wait=3600, store=store, **JOB)
    assert (result.status, result.nfev) == ("finished", 300)
    assert result.failures <= (0 if stored else 20 + 12)  # the streak, and the rest of its batch
    assert simulator.calls == result.nfev + result.retries


def test_a_region_that_fails_is_no_outage():
    calls = []

    def mostly_failing(x):
        calls.append(x)
        if x[0] < 4.5 and len(calls) > 1:
            raise RuntimeError("the mesh does not fit")
        return sphere(x)

    settings = {**JOB, "algorithm": {"name": "de", "population": 100}}
    result = islands.minimize(mostly_failing, BOX, x0=[5, 0, 0], **settings)
    assert (result.status, result.nfev) == ("finished", 300)
    assert result.failures > 150
    assert len(calls) == result.nfev + result.retries <= 305
