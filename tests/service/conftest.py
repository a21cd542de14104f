import pytest

import islands
from tests.service.serving import Raw, serving

collect_ignore = ["first_release"]  # programs that run under that release


@pytest.fixture(autouse=True)
def no_service_of_the_developer(monkeypatch):
    monkeypatch.delenv("ISLANDS_TOKEN", raising=False)
    monkeypatch.delenv("ISLANDS_SERVER", raising=False)


@pytest.fixture
def server(tmp_path):
    """Only catalogue jobs need Ray, and their tests ask for `shared_ray` too."""
    with serving(tmp_path) as running:
        yield running


@pytest.fixture
def client(server):
    with islands.Client(server.address) as connected:
        yield connected


@pytest.fixture
def raw(server):
    connected = Raw(server.address)
    with connected.channel:
        yield connected
