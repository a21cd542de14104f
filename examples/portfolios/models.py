"""Two small models with known answers."""

import itertools
import math


def cluster_energy(x):
    """The Lennard-Jones energy of five atoms. The least is -9.103852 (Wales and Doye 1997).

    The first three atoms fix the frame, which leaves nine coordinates.
    """
    atoms = [
        (0, 0, 0),
        (x["x2"], 0, 0),
        (x["x3"], x["y3"], 0),
        (x["x4"], x["y4"], x["z4"]),
        (x["x5"], x["y5"], x["z5"]),
    ]
    distances = (max(math.dist(a, b), 0.1) for a, b in itertools.combinations(atoms, 2))
    return sum(4 * (r**-12 - r**-6) for r in distances)


def toggle_imbalance(x):
    """Two genes that repress each other (Gardner et al. 2000). It is 0 at each steady state."""
    u, v = x["u"], x["v"]
    return (10 / (1 + v**2) - u) ** 2 + (10 / (1 + u**2) - v) ** 2
