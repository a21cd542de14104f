import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from islands.algorithms.pareto import thinning
from islands.algorithms.pareto.dominance import crowding_distances, front_numbers
from islands.algorithms.pareto.snov import by_snov
from islands.algorithms.pareto.thinning import thin
from islands.surrogates.radial_basis import CubicRadialBasis


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_fronts_and_crowding_are_pymoos(objectives):
    values = np.random.default_rng(1).random((120, objectives))
    fronts = front_numbers(values)
    distances = crowding_distances(values, fronts)
    for number, rows in enumerate(NonDominatedSorting().do(values)):
        assert (fronts[rows] == number).all()
        if len(rows) > 2:
            expected = objectives * calc_crowding_distance(values[rows])
            assert distances[rows] == pytest.approx(expected)


def test_snov_prefers_a_bin_of_its_own_to_a_lower_sum():
    values = np.array([[0, 1], [1, 0], [0.31, 0.31], [0.32, 0.32], [0.75, 0.75], [0.95, 0.95]])
    chosen = by_snov(values, 6, np.random.default_rng(1), bins=10)
    assert sorted(chosen[:4]) == [0, 1, 2, 4]
    assert list(chosen[4:]) == [3, 5]


@pytest.mark.parametrize("objectives", [2, 3, 6])
def test_thinning_keeps_the_ends_in_any_units_and_without_its_table(objectives, monkeypatch):
    rng = np.random.default_rng(objectives)
    values = rng.dirichlet(np.ones(objectives), 300)
    kept = thin(values, 30)
    assert len(kept) == 30
    assert set(values.argmin(axis=0)) <= set(kept)
    monkeypatch.setattr(thinning, "LARGEST_TABLE", 0)
    assert list(thin(values * 2.0 ** rng.integers(-200, 200, objectives), 30)) == list(kept)


def test_the_surrogate_matches_a_plane_and_knows_its_gradients():
    rng = np.random.default_rng(1)
    x, probes = rng.random((40, 3)), rng.random((5, 3))
    model = CubicRadialBasis(x, np.column_stack([x @ [1, -2, 3], np.sin(3 * x).sum(axis=1)]), 1e-8)
    assert model(probes)[:, 0] == pytest.approx(probes @ [1, -2, 3], abs=1e-4)
    differences = [
        (model(probes + step) - model(probes - step)) / 2e-4 for step in 1e-4 * np.eye(3)
    ]
    gradients = model.gradients(probes, np.tile([0, 1], (5, 1)))
    assert gradients == pytest.approx(np.stack(differences, axis=2), abs=1e-4)
