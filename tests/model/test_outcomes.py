import numpy as np

from islands.model.outcomes import Outcomes


def call(started, rows, seconds):
    return Outcomes(np.zeros((rows, 1)), [started] * rows, [seconds / rows] * rows, [0] * rows)


def test_the_rows_of_a_vectorised_call_start_in_turn_however_they_are_joined_and_split():
    outcomes = Outcomes.join([call(10.0, 4, 2.0), call(20.0, 1, 5.0), call(30.0, 2, 6.0)])
    assert outcomes.starts_in_turn().tolist() == [10, 10.5, 11, 11.5, 20, 30, 33]
    assert outcomes.select(np.array([2, 3, 6])).starts_in_turn().tolist() == [11, 11.5, 33]
