"""A sample simulator: a ribbed bracket under random loads. Any program can take its place."""

import argparse
import json
import random

PRICE = {"6061": 6.0, "7075": 8.0}  # of a kilogram
STRENGTH = {"6061": 1.0, "7075": 1.4}


def simulate(thickness: float, ribs: int, alloy: str, seed: int) -> dict[str, float]:
    rng = random.Random(seed)
    load = sum(rng.lognormvariate(0, 0.5) for _ in range(20)) / 20
    mass = 0.2 * thickness + 0.04 * ribs
    sag = load / (STRENGTH[alloy] * thickness**2 * (1 + 0.5 * ribs))
    return {"cost": PRICE[alloy] * mass + 0.1 * ribs + 30 * sag, "mass": mass, "sag": sag}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--thickness", type=float, required=True)
    parser.add_argument("--ribs", type=int, required=True)
    parser.add_argument("--alloy", choices=PRICE, required=True)
    parser.add_argument("--seed", type=int, default=1)
    design = parser.parse_args()
    print("Loading the bracket 20 times")  # earlier lines are free for a log
    print(json.dumps(simulate(**vars(design))))
