"""Starting under Slurm or Ray's launchers, as far as that shows without them."""

import pytest
from ray._private.ray_constants import DEFAULT_RUNTIME_ENV_DIR_NAME
from ray._private.runtime_env.working_dir import WorkingDirPlugin

import islands
from islands.runtime.ray.slurm import on_allocation
from tests.support import BOX, sphere


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_store_in_rays_cache_of_working_folders_is_warned_of(
    tmp_path, caplog, monkeypatch, request, workers
):
    if workers > 1:
        request.getfixturevalue("shared_ray")
    settings = {"budget": 2, "algorithm": "de", "workers": workers}
    islands.minimize(sphere, BOX, store=tmp_path / "a.run", **settings)
    assert "Ray's cache" not in caplog.text

    plugin = WorkingDirPlugin(str(tmp_path / DEFAULT_RUNTIME_ENV_DIR_NAME), None)
    monkeypatch.chdir(plugin._resources_dir)
    islands.minimize(sphere, BOX, store="a.run", **settings)
    assert caplog.text.count("Ray's cache") == 1


def test_the_address_slurm_needs_an_allocation(monkeypatch):
    monkeypatch.delenv("SLURM_JOB_ID", raising=False)
    with pytest.raises(ValueError, match=r"address: got 'slurm'.*sbatch"), on_allocation():
        pass
