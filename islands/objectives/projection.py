"""The shortest step that meets linear inequalities, with some variables on a lattice."""

import numpy as np

from islands.model.arrays import Floats

SLACK_WEIGHT = 1e-6  # missing a constraint by this much costs as much as a step across the box
MISSED = 1e-9  # a shortfall beyond what the slack leaves where the constraints can be met
WHOLE = 1e-6  # a count of lattice steps this near to a whole number needs no rounding
ITERATIONS_A_ROW = 20  # SciPy's default of 3 is too few for degenerate problems


def shortest_step(normals: Floats, limits: Floats, low: Floats, high: Floats) -> Floats:
    """The least `d` in `[low, high]` with `normals @ d <= limits`, or that misses them least.

    This is least distance programming (Lawson and Hanson 1974, chapter 23). A costly slack for
    each constraint makes it solvable always.
    """
    from scipy.optimize import nnls  # noqa: PLC0415 (slow to import)

    rows, size = normals.shape
    system = np.zeros((size + rows + 1, rows + 2 * size))
    system[:size] = np.hstack([-normals.T, np.eye(size), -np.eye(size)])
    system[size:-1, :rows] = SLACK_WEIGHT * np.eye(rows)
    system[-1] = np.concatenate([-limits, low, -high])
    target = np.zeros(len(system))
    target[-1] = 1
    try:
        multipliers = nnls(system, target, maxiter=ITERATIONS_A_ROW * len(system))[0]
    except (RuntimeError, np.linalg.LinAlgError):
        return np.zeros(size)
    residual = system @ multipliers - target
    # At the solution the last residual is minus their squared norm, which keeps more digits.
    return np.clip(residual[:size] / max(residual @ residual, 1e-300), low, high)


def lattice_step(
    normals: Floats, limits: Floats, low: Floats, high: Floats, spacing: Floats
) -> Floats:
    """As `shortest_step`, but a multiple of `spacing` wherever that is not 0.

    This is fractional diving (Berthold 2006): round the variable that is nearest to the lattice,
    solve for the others again, and round the other way if the constraints can no longer be met.
    """
    step = shortest_step(normals, limits, low, high)
    free = np.ones(len(step), dtype=bool)

    def with_fixed(index: int, value: float) -> tuple[float, Floats]:
        trial = step.copy()
        trial[index] = min(max(value, low[index]), high[index])
        if free.any():
            left = limits - normals[:, ~free] @ trial[~free]
            trial[free] = shortest_step(normals[:, free], left, low[free], high[free])
        return max(MISSED, float((normals @ trial - limits).max())), trial

    while True:
        cells = np.divide(step, spacing, out=np.zeros_like(step), where=free & (spacing > 0))
        fractions = np.abs(cells - np.round(cells))
        if fractions.max() < WHOLE:
            return step
        index = int(np.where(fractions < WHOLE, np.inf, fractions).argmin())
        nearest, free[index] = np.round(cells[index]), False
        missed, rounded = with_fixed(index, nearest * spacing[index])
        if missed > MISSED:
            other = nearest + np.copysign(1, cells[index] - nearest)
            missed_too, opposite = with_fixed(index, other * spacing[index])
            rounded = opposite if missed_too < missed else rounded
        step = rounded
