"""The operator's objectives, and how jobs share the workers that run them."""

import json
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import islands
from islands.runtime.ray.shares import fair_share
from islands.service.server.catalogue import Catalogue
from tests.service.serving import Raw, serving
from tests.support import is_running, lines, wait_until

MODEL = """
import os, time

def beam(x):
    return {"cost": (x["width"] - 1) ** 2 + len(x["alloy"]), "mass": x["width"]}

def held(x, folder):
    with open(os.path.join(folder, "pids"), "a") as file:
        print(os.getpid(), file=file)
    while os.path.exists(os.path.join(folder, "hold")):
        time.sleep(0.05)
    time.sleep(0.1)
    return float(x[0])
"""
BEAM = {
    "variables": {"width": [0, 4], "alloy": {"choices": ["steel", "tin"]}},
    "objectives": ["cost"],
    "constraints": {"mass": {"low": 2}},
}
PROGRAM = {"command": [sys.executable, "-S", "-c", "print(({a} - 1) ** 2)"]}


@pytest.fixture
def server(tmp_path, shared_ray):
    (tmp_path / "model.py").write_text(MODEL)
    entries = {
        "beam": {"description": "A beam.", "objective": {"python": "model.py:beam"}, **BEAM},
        "program": {"objective": PROGRAM},
        "held": {"objective": {"python": "model.py:held", "args": [str(tmp_path)]}},
    }
    (tmp_path / "catalogue.json").write_text(json.dumps(entries))
    with serving(tmp_path, on_ray=True, catalogue=tmp_path / "catalogue.json") as running:
        yield running


def test_entries_give_the_answer_of_minimize(client, tmp_path):
    assert client.objectives()[0]["description"] == "A beam."
    options = {"budget": 120, "seed": 1, "x0": {"alloy": "tin", "width": 3}}
    own = {"objectives": BEAM["objectives"], "constraints": BEAM["constraints"]}
    local = islands.minimize(f"{tmp_path}/model.py:beam", BEAM["variables"], **own, **options)
    assert client.minimize({"catalogue": "beam"}, **options) == local

    narrow = {"width": (3, 4), "alloy": islands.Choice(["steel"])}
    assert client.minimize({"catalogue": "beam"}, narrow, budget=9).x["alloy"] == "steel"

    remote = client.minimize({"catalogue": "program"}, {"a": (0, 5)}, budget=5, seed=1)
    assert remote == islands.minimize(PROGRAM, {"a": (0, 5)}, budget=5, seed=1)


def test_no_text_of_a_client_reaches_the_operators_code(client):
    steel, path = islands.Choice(["steel"]), islands.Choice(["/etc/passwd"])
    for entry, bounds in [
        ("program", {"a": path}),
        ("beam", {"width": (0, 4), "alloy": path}),
        ("beam", {"width": path, "alloy": steel}),
        ("beam", {"width": (0, 5), "alloy": steel}),
        ("beam", {"width": (0, 4), "alloy": steel, "more": (0, 1)}),
    ]:
        with pytest.raises(ValueError, match=r"^variables"):
            client.submit({"catalogue": entry}, bounds, budget=5)
    with pytest.raises(ValueError, match="did you mean 'beam'"):
        client.submit({"catalogue": "baem"}, budget=5)


@pytest.mark.parametrize(
    "entry",
    [
        {"objective": "missing.py:f"},
        {"objective": "sphere"},
        {"objective": PROGRAM, "store": "a"},
        5,
    ],
)
def test_a_bad_entry_is_named_at_the_start(tmp_path, entry):
    (tmp_path / "catalogue.json").write_text(json.dumps({"wing": entry}))
    with pytest.raises(ValueError, match=r"catalogue\.json: wing: "):
        Catalogue(tmp_path / "catalogue.json")


def test_a_small_job_is_not_stuck_behind_a_large_one(client, server):
    wide = {"name": "de", "population": 5_000}
    large = client.submit({"catalogue": "held"}, [(0, 1)], budget=10**6, algorithm=wide)
    wait_until(lambda: client.get(large.id).result.nfev > 40)  # its first batch is queued by now
    assert client.minimize({"catalogue": "held"}, [(0, 1)], budget=10).success
    assert client.cancel(large.id).result.nfev < 2_500
    assert Raw(server.address).refusal("LeaseTrials", job_id=large.id)[0] == "FAILED_PRECONDITION"


def test_cancelling_ends_evaluations_in_flight(client, tmp_path):
    (tmp_path / "hold").touch()
    job = client.submit({"catalogue": "held"}, [(0, 1)], budget=1)
    (pid,) = wait_until(lambda: lines(tmp_path / "pids"))
    client.cancel(job.id)
    wait_until(lambda: not is_running(pid))
    assert client.wait(job.id).status == "stopped"


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(1, 100), st.lists(st.integers(0, 100), min_size=1, max_size=8))
def test_fair_shares_waste_nothing_and_give_nobody_less_than_an_equal_part(total, demands):
    share = fair_share(total, demands)
    assert sum(min(share, demand) for demand in demands) == pytest.approx(min(total, sum(demands)))
    assert share >= total / len(demands)
