"""Tests of real Slurm and of the image. Only their make targets run them."""

import psutil
import pytest


@pytest.fixture(scope="session", autouse=True)
def only_loopback():
    if [name for name, link in psutil.net_if_stats().items() if link.isup] != ["lo"]:
        pytest.exit("run these under tests/loopback-only, as their make targets do", 2)
