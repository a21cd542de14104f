import numpy as np
import pytest
from scipy import optimize

from islands.surrogates.taylor import Taylor

ORIGIN = np.array([0.3, -0.2, 0.5])


def fit(fun, count, spread, seed):
    points = spread * np.random.default_rng(seed).normal(size=(count, len(ORIGIN)))
    points = points[np.argsort(np.linalg.norm(points, axis=1))]
    here = np.atleast_1d(fun(ORIGIN))
    data = (
        points,
        np.array([fun(ORIGIN + p) - here for p in points]),
        abs(here),
        np.arange(len(here)),
    )
    return Taylor(*data, Taylor(*data).hyperparameters())


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("unit", [1e-80, 1, 1e80])
def test_it_finds_rosenbrocks_derivatives_in_any_unit(seed, unit):
    model = fit(lambda x: unit * optimize.rosen(x), 40, 0.003, seed)
    assert model.gradients[0] / unit == pytest.approx(optimize.rosen_der(ORIGIN), rel=1e-3)
    assert model.hessian(np.ones(1)) / unit == pytest.approx(optimize.rosen_hess(ORIGIN), abs=2)


@pytest.mark.parametrize("seed", range(5))
def test_each_output_has_its_own_noise(seed):
    rng = np.random.default_rng(seed + 100)
    model = fit(lambda x: np.array([x @ x + 1e-3 * rng.normal(), x.sum()]), 60, 0.1, seed)
    assert model.noise[0] == pytest.approx(1e-3, rel=0.4)
    assert model.noise[1] < 1e-5


def test_its_jacobian_is_that_of_its_values():
    model, point = fit(lambda x: np.array([np.exp(x).sum(), x.prod()]), 15, 0.3, 1), ORIGIN / 3
    assert model.jacobian(point) == pytest.approx(optimize.approx_fprime(point, model), abs=1e-5)
