import pytest
from typer.testing import CliRunner

from islands.cli.main import app


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its standard output. Errors are raised."""
    monkeypatch.chdir(tmp_path)

    def invoke(*words, status=0):
        result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stdout

    return invoke
