import pytest

from islands import Real
from islands.model.errors import JobError
from islands.model.job import Job

BASE = {"objective": "model.py:f", "budget": 100, "variables": {"a": (0, 1), "b": (0, 1)}}


def test_labels_and_the_outage_wait_may_change_on_a_resume():
    variables = {"a": Real(0, 1, unit="mm"), "b": (0, 1)}
    changes = {"title": "Panel", "units": {"b": "s", "mass": "kg"}, "outage_wait": 60}
    job = Job.parse(BASE | changes | {"variables": variables})
    assert job.difference(Job.parse(BASE)) is None
    assert [job.unit_of(name) for name in ("a", "b", "mass", "cost")] == ["mm", "s", "kg", None]


def test_least_squares_makes_another_job():
    assert "least_squares" in Job.parse(BASE | {"least_squares": True}).difference(Job.parse(BASE))


@pytest.mark.parametrize(
    "other",
    [
        {"objectives": 2},
        {"direction": "max"},
        {"objectives": {"r": "max"}},
        {"objective": "sphere"},
    ],
)
def test_least_squares_needs_residuals_to_minimise(other):
    with pytest.raises(JobError, match=r"^least_squares: got True; expected false"):
        Job.parse(BASE | other | {"least_squares": True})


def test_numbers_may_be_quoted():
    def job(number):
        variables = {"a": {"low": number(1e-5), "high": number(1), "step": number(0.25)}}
        limits = {"coefficients": [number(2)], "high": number(1)}
        numbers = {"budget": number(1e4), "seed": number(2**62 + 1), "constraints": limits}
        return Job.parse(BASE | numbers | {"variables": variables})

    assert job(repr) == job(lambda number: number)


def test_paths_into_a_moved_folder_make_no_other_job():
    def job(folder, script):
        return Job.parse(BASE | {"objective": {"command": [script]}, "folder": folder})

    assert job("/new", "/new/sim").difference(job("/old", "/old/sim")) is None
    assert "command" in job("/new", "/new/sim").difference(job("/old", "/old/other"))
