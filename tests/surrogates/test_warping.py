import numpy as np
import pytest

from islands.surrogates.warping import fit_warped_process

X, NEW = np.random.default_rng(1).random((2, 30, 2))


def fit(values):
    return fit_warped_process(X, values, np.asarray, np.zeros(2, dtype=bool), noisy=False)


@pytest.mark.parametrize("sign", [1, -1])
def test_values_over_six_orders_of_magnitude_are_predicted_to_a_few_percent(sign):
    def steep(x):
        return sign * 10 ** (4 * x[:, 0] + 2 * x[:, 1] ** 2)

    assert np.median(np.abs(fit(steep(X))(NEW) / steep(NEW) - 1)) < 0.03


def test_a_plane_stays_straight_far_from_the_data():
    assert fit(X @ [1, -2])(NEW + 0.5) == pytest.approx((NEW + 0.5) @ [1, -2], abs=0.02)
