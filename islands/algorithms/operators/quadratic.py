"""Moved to `islands.surrogates.quadratic`."""

from islands.surrogates.quadratic import (  # noqa: F401
    Quadratic,
    Terms,
    features,
    fit_least_squares,
    fit_radial_basis,
    from_coefficients,
    parabola_vertices,
)
