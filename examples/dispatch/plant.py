"""Generating units, and the output that the first of them needs to balance the demand."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

from islands.formats.table import read_table

POWERS = ("constant", "linear", "quadratic")
COLUMNS = ["min", "max", *(f"{kind}_{power}" for kind in ("cost", "emission") for power in POWERS)]
OPTIONAL_COLUMNS = ["emission_factor", "emission_exponent"]

Balance = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""From the other units' outputs, a dispatch a row: the first unit's, and the worst line loading."""


@dataclass(frozen=True)
class Units:
    names: list[str]
    buses: list[str]
    limits: np.ndarray
    """The least and the greatest output, a row a unit."""
    coefficients: np.ndarray
    """Three rows for the cost and five for the emission, a column a unit."""

    def cost(self, outputs: np.ndarray) -> np.ndarray:
        return polyval(outputs, self.coefficients[:3], tensor=False).sum(axis=-1)

    def emission(self, outputs: np.ndarray) -> np.ndarray:
        factor, exponent = self.coefficients[6:]
        # Far outside its limits, the balancing unit's exponential would overflow.
        growth = factor * np.exp(exponent * np.minimum(outputs, 2 * self.limits[:, 1]))
        return (polyval(outputs, self.coefficients[3:6], tensor=False) + growth).sum(axis=-1)


def read_units(path: Path, copies: int = 1) -> Units:
    table = read_table(path, "units", names=["unit", "bus", *COLUMNS, *OPTIONAL_COLUMNS])
    columns = [table.numbers(name) for name in COLUMNS]
    # The exponential term needs both its columns. Without it, a stray column may be meant as one.
    if any(table.find(name) is not None or table.misspelling(name) for name in OPTIONAL_COLUMNS):
        columns += map(table.numbers, OPTIONAL_COLUMNS)
    else:
        columns += [np.zeros(len(table))] * len(OPTIONAL_COLUMNS)
    if others := table.other_columns:
        print(f"{table.source}: these columns are not used: {', '.join(others)}", file=sys.stderr)
    for row in np.flatnonzero(columns[0] > columns[1]):
        place, low, high = table.place(row, "min"), columns[0][row], columns[1][row]
        raise ValueError(f"{place}: got {low:g}; expected at most the unit's max, {high:g}")
    if len(table) * copies < 2:
        raise ValueError(f"{table.source} has one unit; expected at least two to choose between")
    names = table.texts("unit")
    if copies > 1:
        names = [f"{name}/{copy + 1}" for copy in range(copies) for name in names]
    buses = [] if table.find("bus") is None else table.texts("bus") * copies
    tiled = np.tile(columns, copies)
    return Units(names, buses, tiled[:2].T, tiled[2:])


def lossless(demand: float) -> Balance:
    return lambda others: (demand - others.sum(axis=1), np.zeros(len(others)))


def with_kron_losses(demand: float, path: Path, count: int) -> Balance:
    """The loss is P'BP + B0 P + B00. The file holds the rows of B, then B0, then B00."""
    table = read_table(path, "losses")
    cells = np.column_stack([table.numbers(i, required=False) for i in range(len(table.rows[0]))])
    if (
        cells.shape != (count + 2, count)
        or not np.isfinite(cells.flat[: count**2 + count + 1]).all()
    ):
        raise ValueError(
            f"{table.source} does not fit {count} units; expected {count} rows of {count} numbers "
            "for B, one such row for B0, and a row with B00"
        )
    matrix, linear, constant = cells[:count], cells[count], cells[-1, 0]

    def balance(others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Output = demand + loss is a quadratic in the first output; this is its smaller root.
        rest = np.einsum("ni,ij,nj->n", others, matrix[1:, 1:], others)
        c = demand + constant + rest + (others * (linear[1:] - 1)).sum(axis=1)
        b = linear[0] - 1 + (others * (matrix[0, 1:] + matrix[1:, 0])).sum(axis=1)
        root = np.sqrt(np.maximum(b**2 - 4 * matrix[0, 0] * c, 0))
        return np.where(root > 0, 2 * c / (root - b), np.nan), np.zeros(len(others))

    return balance
