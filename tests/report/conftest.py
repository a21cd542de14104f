import os
import shutil

import pytest

from tests.cli.conftest import cli  # noqa: F401 (a fixture)


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, which can reach this machine alone."""
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("needs Chromium")
    flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=chromium, args=flags, chromium_sandbox=os.geteuid() != 0
        )


@pytest.fixture
def page(browser):
    """A tab that fails its test on any error, and on any request to another place."""
    tab, problems = browser.new_page(viewport={"width": 1280, "height": 800}), []
    tab.set_default_timeout(200_000)
    tab.on("pageerror", problems.append)
    tab.on("console", lambda message: message.type == "error" and problems.append(message.text))
    local = ("file:", "data:", "blob:", "http://127.0.0.1:")
    tab.on("request", lambda asked: asked.url.startswith(local) or problems.append(asked.url))
    yield tab
    tab.close()
    assert problems == []
