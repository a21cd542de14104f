"""The race among the finalists, on scripted replications."""

import numpy as np
import pytest

from islands.model.job import Job
from islands.model.outcomes import Scoring
from islands.noise.race import Race
from islands.noise.seeds import Round, Seeds


def winner(first_value, opening):
    """Finalist i costs i, but finalist 0 gives `opening` in round one and then `first_value`."""
    job = {"objective": {"external": True}, "variables": [(0, 1)], "budget": 1, "noisy": True}
    scoring, points = Scoring(Job.parse(job)), np.arange(8)[:, None] / 8
    finalists = scoring.score(points, 8 * points, 0)
    finalists.count[0] = 500
    race = Race(finalists, budget=48, final_size=50).run(Round(Seeds(1, 0, 1)))
    draw, value = next(race), opening
    try:
        while True:
            values = np.where(draw.points == 0, value, 8 * draw.points)
            draw, value = race.send(scoring.score(draw.points, values, 0)), first_value
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize("opening", [np.nan, 6])
def test_an_unlucky_first_round_does_not_undo_the_search(opening):
    assert winner(0, opening) == 0


@pytest.mark.parametrize("value", [np.nan, 6])
def test_a_first_choice_that_is_really_bad_loses(value):
    assert winner(value, value) == 1
