"""Plan how to cut rolls into the widths that a table orders, with few rolls and few patterns.

python examples/trim_loss/plan.py examples/trim_loss/orders-1.csv --roll 1850 --trim 100 --pieces 5
"""

import argparse
import csv
import math
import sys
from pathlib import Path

import numpy as np
from codings import Paper, Sequential
from cutting import ROUNDING, Orders, Plans

import islands
from islands.formats.table import read_table
from islands.model.errors import bad_value

MOST_DEMAND = 10**9


def read_orders(path: Path, roll: float, trim: float | None, pieces: int | None) -> Orders:
    if not 0 < roll < math.inf:
        raise bad_value("--roll", roll, "a width above 0")
    if trim is not None and not trim >= 0:
        raise bad_value("--trim", trim, "a width of at least 0")
    table = read_table(path, "orders", names=["width", "demand"])
    if not table.header and len(table.rows[0]) != 2:
        raise bad_value(table.source, table.rows[0], "two columns: width and demand")
    columns = ("width", "demand") if table.header else (0, 1)
    widths, demands = (table.numbers(column) for column in columns)
    for row, (width, demand) in enumerate(zip(widths.tolist(), demands.tolist(), strict=True)):
        if not 0 < width <= roll:
            raise bad_value(table.place(row, columns[0]), width, f"above 0 and at most {roll:g}")
        if not 0 <= demand <= MOST_DEMAND or demand % 1:
            expected = f"a whole number from 0 to {MOST_DEMAND:,}"
            raise bad_value(table.place(row, columns[1]), demand, expected)
    if not demands.any():
        raise bad_value(table.source, 0, "some demand")
    # A width may be ordered on several rows.
    widths, rows = np.unique(widths[demands > 0], return_inverse=True)
    demands = np.bincount(rows, demands[demands > 0]).astype(int)
    pieces = pieces or int(roll / widths.min() + ROUNDING)
    return Orders(widths, demands, roll, roll if trim is None else trim, pieces)


def solve(coding: Sequential | Paper, **options: object) -> tuple[islands.Result, Plans]:
    result = islands.minimize(**coding.job() | options, vectorized=True)
    return result, coding.decode(result.x[None])


def tabulate(orders: Orders, plan: Plans) -> list[list[str]]:
    """A row for each pattern: its rolls, its pieces of each width, and what is left of a roll."""
    rows = [["rolls", *(f"{width:.10g}" for width in orders.widths), "trim"]]
    for turn in np.argsort(-plan.repeats[0], kind="stable")[: np.count_nonzero(plan.repeats)]:
        pattern = plan.patterns[0, turn]
        trim = abs(round(orders.roll - pattern @ orders.widths, 9))
        rows.append([str(plan.repeats[0, turn]), *map(str, pattern), f"{trim:.10g}"])
    return rows


def run(options: argparse.Namespace) -> None:
    orders = read_orders(options.orders, options.roll, options.trim, options.pieces)
    if options.output and options.output.exists() and options.output.samefile(options.orders):
        raise bad_value("--output", str(options.output), "another file than the orders")
    slots = options.patterns or len(orders.widths)
    coding: Sequential | Paper
    if options.coding == "paper":
        coding = Paper(orders, options.repeats or [int(orders.demands.max())] * slots)
    else:
        coding = Sequential(orders, slots)
    budget = options.budget or coding.job()["budget"]
    result, plan = solve(coding, seed=options.seed, budget=budget, progress=sys.stderr.isatty())
    if not result.feasible:
        raise ValueError("found no plan that meets the orders; raise --budget or --patterns")
    rows = tabulate(orders, plan)
    totals = [["made", *map(str, plan.made[0])], ["ordered", *map(str, orders.demands)]]
    for row in rows + totals:
        print(" ".join(cell.rjust(7) for cell in row))
    print(
        f"Cost {result.fun:.10g}: {plan.repeats.sum()} rolls in {len(rows) - 1} patterns. "
        f"No plan has fewer than {orders.least_rolls} rolls."
    )
    if options.output:
        with options.output.open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"got {text!r}; expected a whole number above 0")
    return int(text)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("orders", type=Path, help="a CSV file with the columns width and demand")
    add("--roll", type=float, required=True, help="the width of a raw roll")
    add("--trim", type=float, help="the most that a pattern may leave of it (default: any)")
    add("--pieces", type=count, help="the most pieces in a pattern (default: all that fit)")
    add("--patterns", type=count, help="the most patterns (default: one for each width)")
    add("--output", type=Path, help="also write the plan to this CSV file")
    add("--coding", choices=["sequential", "paper"], default="sequential")
    add("--repeats", type=count, nargs="+", help="for the paper's coding: each pattern's most")
    add("--budget", type=count, help="plans to try (default: 20,000; for the paper's, 200,000)")
    add("--seed", type=int, default=1)
    options = parser.parse_args(arguments)
    if options.repeats and options.coding != "paper":
        parser.error("--repeats needs --coding paper")
    try:
        run(options)
    except (ValueError, OSError) as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
