"""The selection of one optimum, on scripted replications."""

import numpy as np
import pytest

from islands.algorithms.noisy.estimator import Estimates
from islands.model.job import Job
from islands.model.outcomes import Scoring
from islands.noise.best_candidate import select_best
from islands.noise.final import Allowance
from islands.noise.seeds import Seeds, SeedTable


def select(simulate, entrants=8, evaluations=72, rounds=9, error=0.01):
    """The winning row and the rounds taken. `simulate(rows, round)` gives the values."""
    job = {"objective": {"external": True}, "variables": [(0, 1)], "budget": 1, "noisy": True}
    scoring, points = Scoring(Job.parse(job)), np.arange(entrants)[:, None] / entrants
    candidates = Estimates(scoring.score(points, points, 0), np.full((entrants, 1), error))
    allowance = Allowance(evaluations, rounds, SeedTable(Seeds(1, 0, 1)), 1, 50)
    selection, taken = select_best(candidates, allowance), 0
    try:
        draw = next(selection)
        while True:
            values = simulate(np.rint(entrants * draw.points), taken)
            taken += 1
            draw = selection.send(scoring.score(draw.points, values, 0))
    except StopIteration as end:
        assert end.value.spent <= evaluations
        return round(entrants * end.value.points.x[0, 0]), taken


@pytest.mark.parametrize("opening", [np.nan, 4.1])
def test_an_unlucky_first_round_does_not_undo_the_search(opening):
    assert select(lambda rows, turn: np.where((rows == 0) & (turn == 0), opening, rows))[0] == 0


@pytest.mark.parametrize("value", [np.nan, 6])
def test_a_first_choice_that_is_really_bad_loses(value):
    assert select(lambda rows, _: np.where(rows == 0, value, rows))[0] == 1


@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_it_takes_no_more_rounds_than_it_is_allowed(rounds):
    assert select(lambda rows, _: np.abs(rows - 4), rounds=rounds) == (4, rounds)


@pytest.mark.parametrize(("error", "least", "most"), [(0.01, 0.9, 1), (np.inf, 0.35, 0.65)])
def test_only_a_precise_model_settles_a_tie(error, least, most):
    rng = np.random.default_rng(1)
    winners = [
        select(lambda rows, _: rng.normal(size=rows.shape), 2, error=error)[0] for _ in range(200)
    ]
    assert least < winners.count(0) / 200 <= most


@pytest.mark.parametrize("noisy_row", [0, 1])
def test_a_worse_candidate_rarely_wins_by_its_large_variance(noisy_row):
    rng = np.random.default_rng(1)

    def simulate(rows, _):
        return np.where(rows == noisy_row, rng.normal(1, 5, rows.shape), rng.normal(0, 0.1))

    winners = [select(simulate, 2, evaluations=90)[0] for _ in range(200)]
    assert winners.count(noisy_row) < 10  # plain means would pick it 18 times
