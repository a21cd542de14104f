"""What the first release wrote, and its client, against the present server."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import islands
from tests.service.first_release.model import beam
from tests.service.serving import command, serving
from tests.support import ROOT

COMMIT = "4409308"
FOLDER = Path(__file__).with_name("first_release")
BOUNDS = {"width": (0, 4), "alloy": islands.Choice(["steel", "tin"])}
BEAM = {"objectives": "cost", "constraints": {"mass": {"low": 2}}}


def cut_to(old, new):
    """`new` without the fields that `old` does not have."""
    if isinstance(old, dict):
        return {key: cut_to(value, new[key]) for key, value in old.items()}
    if isinstance(old, list):
        return [cut_to(*pair) for pair in zip(old, new, strict=True)]
    return new


@pytest.mark.slow
def test_its_data_folder_opens_whole(tmp_path, shared_ray):
    shutil.copytree(FOLDER / "data", tmp_path / "data")
    stored = json.loads((FOLDER / "results.json").read_text())
    settings = {"on_ray": True, "catalogue": FOLDER / "catalogue.toml"}
    with serving(tmp_path, **settings) as server, islands.Client(server.address) as client:
        ids = {job.name: job.id for job in client.jobs()}
        assert list(ids) == list(stored)
        for name in ("catalogue", "front", "noisy", "finished", "failed", "stopped"):
            assert cut_to(stored[name], client.result(ids[name]).to_dict()) == stored[name], name
            assert len(list(client.evaluations(ids[name]))) == stored[name]["nfev"]
            client.download(ids[name], tmp_path / "copy.run")
            assert islands.load(tmp_path / "copy.run") == client.result(ids[name]), name
            assert stored[name]["message"][:20] in command(server, "show", name)
        again = {"budget": 60, "seed": 1, "request_id": "once", "direction": "minimize", **BEAM}
        assert client.submit(beam, BOUNDS, **again).id == ids["finished"]

        paid = {name: list(client.evaluations(ids[name])) for name in ids if name != "queued"}
        assert len(paid["running"]) == 20
        budgets = {"running": 60, "queued": 60, "stopped": 60, "failed": 100, "finished": 80}
        budgets |= {"catalogue": 80, "front": 120, "noisy": 200}
        for name, budget in budgets.items():
            client.resume(ids[name], budget=budget)
            if name in ("running", "stopped", "failed", "finished"):
                client.work(ids[name], beam, **BEAM)
            result, before = client.wait(ids[name]), paid.get(name, [])
            assert (result.status, result.success) == ("finished", True), name
            assert len(before) < result.nfev <= budget, name
            assert repr(list(client.evaluations(ids[name]))[: len(before)]) == repr(before), name


@pytest.mark.slow
def test_its_client_works(server, tmp_path):
    archive = subprocess.run(
        ["git", "archive", COMMIT, "islands", "benchmarks"],
        cwd=ROOT,
        capture_output=True,
        check=False,
    )
    if archive.returncode:
        pytest.skip("this copy of the project has no history")
    subprocess.run(["tar", "-x", "-C", tmp_path], input=archive.stdout, check=True)
    done = subprocess.run(
        [sys.executable, FOLDER / "program.py", server.address, tmp_path / "copy.run"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    assert seen["package"] == str(tmp_path / "islands")
    present = islands.minimize(beam, BOUNDS, budget=60, seed=1, **BEAM)
    assert cut_to(seen["result"], present.to_dict()) == seen["result"]
    assert seen["second"] == [["stopped", "stopped", "finished"], present.nfev, True, present.nfev]
    assert islands.load(tmp_path / "copy.run") == present
    assert (seen["jobs"], seen["front"] > 1, min(seen["offered"]) > 20) == (2, True, True)
