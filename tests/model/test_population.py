import numpy as np
import pytest

from islands.model.population import Layout, Population

LAYOUT = Layout(3)


def population(rng, rows, constraints=0, residuals=0, order="C"):
    table = np.array(rng.random((rows, LAYOUT.width + constraints)), order=order)
    return Population(table, LAYOUT, rng.random((rows, residuals)) if residuals else None)


@pytest.mark.parametrize("first", [0, 5])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"constraints": 2}, {"constraints": 2}),
        ({}, {"constraints": 2}),
        ({"constraints": 2}, {}),
        ({}, {"residuals": 4}),
        ({"order": "F"}, {}),
        ({}, {"order": "F"}),
    ],
)
def test_overwriting_equals_assigning_the_chosen_rows(first, ours, theirs):
    rng = np.random.default_rng(1)
    members, others = population(rng, 12, **ours), population(rng, 7, **theirs)
    where, expected = np.array([1, 0, 0, 1, 1, 0, 1], dtype=bool), members.copy()
    expected[first + np.array([0, 3, 4, 6])] = others[where]
    members.overwrite(where, others, first)
    assert np.array_equal(members.table, expected.table)
    assert np.array_equal(members.residuals, expected.residuals)
