import pytest

from islands.formats.job_file import read_job
from islands.runtime.run import run_job
from tests.support import ROOT

JOB = ROOT / "examples/calibration/job.toml"


def test_it_finds_the_published_rate_constants():
    """Those of Box et al. (1973), by ordinary least squares."""
    result = run_job(read_job(JOB, workers=1))
    assert result.fun == pytest.approx(19.87, abs=0.01)
    assert [1e5 * k for k in result.x.values()] == pytest.approx(
        [5.93, 2.96, 2.05, 27.5, 4], rel=0.01
    )
