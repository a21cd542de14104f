"""Convex quadratic programs, as least-distance problems (Lawson and Hanson 1974, chapter 23)."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from islands.model.arrays import Floats


def solve_program(
    factor: Floats, gradient: Floats, rows: Floats, limits: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats] | None:
    """The `d` in a box that minimises `g d + d B d / 2` with `rows @ d <= limits`.

    `factor` is the lower Cholesky factor of B. Returns `d` and the rows' multipliers, or None if
    no `d` meets the limits.
    """
    axes, count = np.eye(len(gradient)), len(rows)
    rows, limits = np.vstack([rows, axes, -axes]), np.concatenate([limits, high, -low])
    shift = solve_triangular(factor, gradient, lower=True, check_finite=False)
    # Most bounds never bind, so they join only once a solution breaks them.
    used = np.arange(len(rows)) < count
    used |= limits <= 0
    while True:
        normals = solve_triangular(factor, rows[used].T, lower=True, check_finite=False).T
        nearest = least_distance(normals, limits[used] + normals @ shift)
        if nearest is None:
            return None
        point, multipliers = nearest
        step = solve_triangular(factor.T, point - shift, check_finite=False)
        broken = ~used & (rows @ step > limits)
        if not broken.any():
            return step, multipliers[:count]
        used |= broken


def least_distance(normals: Floats, limits: Floats) -> tuple[Floats, Floats] | None:
    """The shortest `z` with `normals @ z <= limits`, and the multipliers."""
    if (limits >= 0).all():
        return np.zeros(normals.shape[1]), np.zeros(len(limits))
    lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-100)
    size = -(limits / lengths).min()
    system = -np.vstack([normals.T, limits / size]) / lengths
    goal = np.eye(len(system))[-1]
    try:
        weights, distance = nnls(system, goal, maxiter=10 * len(limits) + 100)
    except (RuntimeError, np.linalg.LinAlgError):  # it cycled, or lost rank
        return None
    if distance < 1e-7:
        return None
    multipliers = size * weights / (distance**2 * lengths)
    point = -multipliers @ normals
    # One round of refinement puts the point back on its limits, to rounding.
    binding = weights > 0
    unit, gaps = normals[binding] / lengths[binding, None], (limits - normals @ point) / lengths
    return point + np.linalg.lstsq(unit, gaps[binding], rcond=None)[0], multipliers


def band_widths(changes: Floats, excess: Floats) -> Floats:
    """The room between each constraint and its opposite, as in an equality; or else infinite.

    `changes` has a column for each constraint, and a row for each move that was tried.
    """
    directions = changes / np.maximum(np.linalg.norm(changes, axis=0), 1e-100)
    opposed = directions.T @ directions < 1e-12 - 1
    return np.where(opposed, -(excess[:, None] + excess), np.inf).min(1, initial=np.inf).clip(0)
