"""The thermal isomerisation of alpha-pinene, against the measurements beside this file.

They are percentages by weight at 189.5 °C, from Fuguitt and Hawkins (1947), as Box et al. (1973)
give them. The five reactions are of first order.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

MEASUREMENTS = np.loadtxt(Path(__file__).with_name("measurements.csv"), delimiter=",", skiprows=1)
MINUTES, MEASURED = MEASUREMENTS[:, 0], MEASUREMENTS[:, 1:]


def rates(k: dict[str, float]) -> np.ndarray:
    """The matrix A of dy/dt = A y, for the species in the order of the file's columns."""
    return np.array(
        [
            [-k["k1"] - k["k2"], 0, 0, 0, 0],
            [k["k1"], 0, 0, 0, 0],
            [k["k2"], 0, -k["k3"] - k["k4"], 0, k["k5"]],
            [0, 0, k["k3"], 0, 0],
            [0, 0, k["k4"], 0, -k["k5"]],
        ]
    )


def residuals(k: dict[str, float]) -> np.ndarray:
    """Simulated less measured. At its default tolerance the solver is right to about 3 digits."""
    matrix = rates(k)
    solution = solve_ivp(
        lambda _, y: matrix @ y, (0, MINUTES[-1]), [100, 0, 0, 0, 0], t_eval=MINUTES
    )
    return (solution.y.T - MEASURED).ravel()
