"""Environmental and economic dispatch: share a demand among generating units.

Prints the cheapest dispatch, the cleanest, and the best compromise. Give a table of units and a
demand, or one of the cases of Qu (2011) on the IEEE 30-bus system.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from load_flow import Network
from plant import Balance, Units, lossless, read_units, with_kron_losses

import islands

HERE = Path(__file__).parent
CASES: dict[str, dict[str, Any]] = {
    "1": {"demand": 2.834},
    "2A": {"demand": 28.34, "copies": 10, "budget": 25_000},
    "2B": {"demand": 56.68, "copies": 20, "budget": 50_000},
    "3": {"demand": 2.834, "losses": HERE / "kron.csv"},
    "3-AC": {"network": HERE / "ieee30"},
}


def load(
    units: Path = HERE / "units.csv",
    demand: float | None = None,
    copies: int = 1,
    losses: Path | None = None,
    network: Path | None = None,
) -> tuple[Units, Balance]:
    if copies < 1:
        raise ValueError(f"copies: got {copies}; expected at least 1")
    plant = read_units(units, copies)
    if network is not None:
        if demand is not None or losses is not None:
            raise ValueError("network: it sets the demand and the losses; expected neither with it")
        return plant, Network(network, plant.buses)
    low, high = plant.limits.sum(axis=0)
    if demand is None or not (low if losses is None else 0) <= demand <= high:
        raise ValueError(
            f"demand: got {demand}; expected what the units can give, {low:g} to {high:g}"
        )
    if losses is None:
        return plant, lossless(demand)
    return plant, with_kron_losses(demand, losses, len(plant.names))


def solve(units: Units, balance: Balance, **options: Any) -> dict[str, np.ndarray]:
    """The outputs of the three dispatches.

    The first unit supplies whatever is missing, so the balance holds exactly, and its limits
    become a constraint.
    """

    def evaluate(others: np.ndarray) -> dict[str, np.ndarray]:
        first, loading = balance(others)
        outputs = np.column_stack([first, others])
        cost, emission = units.cost(outputs), units.emission(outputs)
        return {"cost": cost, "emission": emission, "first": first, "loading": loading}

    result = islands.minimize(
        evaluate,
        units.limits[1:],
        objectives=["cost", "emission"],
        constraints={"first": tuple(units.limits[0]), "loading": (-math.inf, 1)},
        vectorized=True,
        **options,
    )
    if not result.success:
        raise ValueError(f"no dispatch was found that meets the demand. {result.message}")
    # The front is in order of cost, and so in reverse order of emission.
    chosen = {
        "cheapest": result.solutions[0],
        "cleanest": result.solutions[-1],
        "compromise": result,
    }
    return {name: np.append(point.outputs["first"], point.x) for name, point in chosen.items()}


def show(units: Units, dispatches: dict[str, np.ndarray]) -> None:
    outputs = np.array(list(dispatches.values()))
    totals = outputs.sum(axis=1), units.cost(outputs), units.emission(outputs)
    names = [*units.names, "total output", "cost", "emission"]
    width = max(map(len, names))
    print(" " * width, *(f"{name:>12}" for name in dispatches))
    for name, row in zip(names, [*outputs.T, *totals], strict=True):
        print(name.ljust(width), *(f"{value:12.5f}" for value in row))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--case", choices=CASES, type=str.upper)
    source.add_argument("--units", type=Path, help="a table such as units.csv")
    parser.add_argument("--demand", type=float, help="in the units of the table's min and max")
    parser.add_argument("--copies", type=int, help="of the table of units")
    parser.add_argument("--losses", type=Path, help="Kron's coefficients, such as kron.csv")
    parser.add_argument("--network", type=Path, help="a folder such as ieee30, for a load flow")
    parser.add_argument("--budget", type=int, help="evaluations; 10,000, or the case's own")
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--seed", type=int, default=1)
    given = vars(parser.parse_args())
    settings = {"budget": 10_000} | CASES.get(given.pop("case", ""), {}) | given
    options = {name: settings.pop(name) for name in ("budget", "algorithm", "seed")}
    try:
        units, balance = load(**settings)
        show(units, solve(units, balance, **options))
    except ValueError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
