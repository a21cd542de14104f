"""How often the trim-loss and thresholding examples reach the exact optimum, at their defaults."""

import functools
import importlib
import sys
from pathlib import Path

import numpy as np

from benchmarks import harness

EXAMPLES = Path(__file__).parents[1] / "examples"
# Ali (2011), chapter 5: roll, trim, the most repeats of each pattern, and the optimum.
INSTANCES = {
    1: (1850, 100, [30, 30, 30, 30], 19.6),
    2: (1900, 200, [15, 12, 9, 6], 8.6),
    3: (2000, 200, [15, 12, 9, 6, 6], 10.3),
    4: (2200, 100, [15, 12, 8, 7, 4, 2], 15.3),
}
PIECES = 5
IMAGES = ["camera", "coins", "moon"]
TOLERANCE = 1e-9


def example(folder: str, module: str):
    if str(EXAMPLES / folder) not in sys.path:
        sys.path.insert(0, str(EXAMPLES / folder))
    return importlib.import_module(module)


def read_instance(instance: int):
    roll, trim, _, _ = INSTANCES[instance]
    path = EXAMPLES / f"trim_loss/orders-{instance}.csv"
    return example("trim_loss", "plan").read_orders(path, roll, trim, PIECES)


def cut(instance: int, coding: str, seed: int) -> dict:
    plan, orders = example("trim_loss", "plan"), read_instance(instance)
    _, _, repeats, optimum = INSTANCES[instance]
    coded = (
        plan.Paper(orders, repeats) if coding == "paper" else plan.Sequential(orders, len(repeats))
    )
    result, _ = plan.solve(coded, seed=seed, target=optimum + TOLERANCE)
    return {"cost": result.fun if result.feasible else np.inf, "evaluations": result.nfev}


@functools.cache
def photograph(image: str) -> tuple[np.ndarray, list[float]]:
    """Its histogram, and its greatest entropy for up to 5 thresholds."""
    from skimage import data

    pixels = getattr(data, image)()
    histogram = np.bincount(pixels.ravel(), minlength=256) / pixels.size
    return histogram, example("thresholding", "recursion").greatest_entropies(histogram, 5)


def threshold(image: str, count: int, seed: int) -> dict:
    histogram, optima = photograph(image)
    search = example("thresholding", "criteria").by_entropy
    _, entropy = search(histogram, count, seed=seed, target=optima[count] - TOLERANCE)
    return {"gap": optima[count] - entropy}


def trim_loss(options) -> None:
    rows = []
    for instance in [2] if options.quick else INSTANCES:
        optimum = INSTANCES[instance][-1]
        for coding, seeds in {"sequential": 10, "paper": 3}.items():
            seeds_run = range(1, 2 if options.quick else seeds + 1)
            cases = [{"instance": instance, "coding": coding, "seed": seed} for seed in seeds_run]
            runs = harness.run_cases("trim-loss", cut, cases, options)
            options.fresh = False
            solved = sum(run["cost"] <= optimum + TOLERANCE for run in runs)
            cost, spent = np.median([(run["cost"], run["evaluations"]) for run in runs], axis=0)
            rows.append([instance, optimum, coding, f"{solved} of {len(runs)}", cost, round(spent)])
    header = ["Instance", "Optimum", "Coding", "Reached", "Median cost", "Median evaluations"]
    harness.report("trim-loss", header, rows, options)


def thresholding(options) -> None:
    images, seeds, counts = (IMAGES[:1], 1, [2]) if options.quick else (IMAGES, 10, [2, 3, 4, 5])
    cases = [
        {"image": image, "count": count, "seed": seed}
        for image in images
        for count in counts
        for seed in range(1, seeds + 1)
    ]
    runs = harness.run_cases("thresholding", threshold, cases, options)
    exact = np.reshape([run["gap"] <= TOLERANCE for run in runs], (len(images), -1, seeds))
    rows = [
        [image, *(f"{solved} of {seeds}" for solved in row)]
        for image, row in zip(images, exact.sum(axis=2), strict=True)
    ]
    harness.report("thresholding", ["Image", *(f"{k} thresholds" for k in counts)], rows, options)


if __name__ == "__main__":
    parsed = harness.parser(__doc__).parse_args()
    thresholding(parsed)
    trim_loss(parsed)
