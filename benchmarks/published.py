"""The algorithms of Ali (2011) and Hedar et al. (2020) on their papers' functions, in 30-D.

"Reference" is an independent prototype with the same readings of the papers.
"""

import numpy as np

import islands
from benchmarks import harness

# Evaluations to reach 1e-8. For the sphere, then Ackley: published, reference, reference shifted.
COUNTS = {
    ("de", 100): [(104_310, 105_079, 107_323), (163_020, 163_029, 165_627)],
    ("mde", 1): [(94_700, 93_296, 93_750), (149_200, 143_694, 145_754)],
    ("ode", 100): [(101_040, 103_531, None), (162_310, None, None)],
    ("derl", 100): [(56_700, 55_431, None), (87_430, None, None)],
    ("cauchy-de", 100): [(85_070, 82_094, 83_105), (150_620, 141_965, 142_236)],
    ("cauchy-de", 1): [(None, 77_604, 77_281), (None, 133_172, 134_183)],
    ("msde", 100): [(24_980, 29_947, 33_731), (39_160, 48_417, 51_725)],
    ("msde", 1): [(None, 28_607, 31_425), (None, 44_324, 47_531)],
    ("synergetic-de", 1): [(45_980, 45_675, 45_820), (72_800, 70_301, 71_192)],
    ("synergetic-de", 100): [(None, 55_065, 56_190), (None, 87_409, 87_687)],
}
TARGET = 1e-8

RAW, BOX = {"name": "qcga", "coding": "raw"}, {"name": "qcga"}
SES, RBF = {"name": "ses"}, {"name": "ses", "model": "rbf"}
# The mean error, the runs below 1e-3 and the evaluations: published, then reference.
ERRORS = [
    (RAW, "sphere", False, "5.2e-16, 100%, 34,931", "1.7e-15, 4/4, 36,201"),
    (RAW, "rosenbrock", False, "8.0e-11, 100%, 40,678", "5.7e-11, 4/4, 42,680"),
    (RAW, "rastrigin", False, "3.0, 0%, 34,911", "4.7, 0/4, 36,573"),
    (RAW, "sphere", True, "", "2.1e-12, 4/4, 36,217"),
    (RAW, "rastrigin", True, "", "39.5, 0/4, 36,472"),
    (BOX, "sphere", False, "", "4.4e-15, 4/4, 36,066"),
    (BOX, "rastrigin", False, "", "9.2, 0/4, 36,446"),
    (BOX, "rastrigin", True, "", "14.2, 0/4, 36,329"),
    (SES, "sphere", False, "2.8e-19, 100%, 34,944", "1.8e-18, 5/5, 10,894"),
    (SES, "rosenbrock", False, "0.27, 78%, 33,387", "6.5e-11, 5/5, 46,270"),
    (SES, "rastrigin", False, "0.066, 48%, 27,022", "75.2, 0/5, 24,751"),
    (RBF, "sphere", False, "1.7e-17, 100%", ""),
    (RBF, "rosenbrock", False, "1.6, 75%", ""),
    (RBF, "rastrigin", False, "3.9, 45%", ""),
]


def measure(algorithm: dict, problem: str, shifted: bool, seed: int, **job) -> dict:
    objective = {"builtin": problem, "shift": seed if shifted else None}
    result = islands.minimize(objective, algorithm=algorithm, budget=300_000, seed=seed, **job)
    return {"error": result.fun, "evaluations": result.nfev}


def repeat(case: dict, seeds: int, options) -> tuple[np.ndarray, np.ndarray]:
    """The errors and the evaluations."""
    cases = [case | {"seed": seed} for seed in range(1, 1 + (1 if options.quick else seeds))]
    runs = harness.run_cases("published", measure, cases, options)
    options.fresh = False
    return np.transpose([(run["error"], run["evaluations"]) for run in runs])


def count_cell(algorithm: dict, problem: str, shifted: bool, reference: int | None, options) -> str:
    case = {"algorithm": algorithm, "problem": problem, "shifted": shifted, "target": TARGET}
    errors, counts = repeat(
        case, options.sequential_seeds if algorithm["batch"] == 1 else 3, options
    )
    if missed := np.count_nonzero(errors > TARGET):
        return f"missed in {missed} of {len(errors)}"
    departure = f" ({counts.mean() / reference - 1:+.0%})" if reference else ""
    return f"{counts.mean():,.0f}{departure}"


def ali(options) -> None:
    rows = []
    for name, batch in [("msde", 100)] if options.quick else COUNTS:
        row, algorithm = [name, batch], {"name": name, "batch": batch}
        for problem, counts in zip(["sphere", "ackley"], COUNTS[name, batch], strict=True):
            row.append(counts[0] or "")
            row.append(count_cell(algorithm, problem, False, counts[1], options))
            row.append(count_cell(algorithm, problem, True, counts[2], options))
        rows.append(row)
    columns = ["Sphere: published", "ours", "shifted", "Ackley: published", "ours", "shifted"]
    harness.report("ali", ["Algorithm", "Batch", *columns], rows, options)


def hedar(options) -> None:
    rows = []
    for algorithm, problem, shifted, *others in ERRORS[8:9] if options.quick else ERRORS:
        case = {"algorithm": algorithm | {"restart": False}, "problem": problem, "shifted": shifted}
        errors, counts = repeat(case, 10 if algorithm == SES else 4, options)
        solved = f"{np.count_nonzero(errors < 1e-3)}/{len(errors)}"
        ours = f"{errors.mean():.3g}, {solved}, {counts.mean():,.0f}"
        rows.append([", ".join(algorithm.values()), "shifted " * shifted + problem, *others, ours])
    header = ["Algorithm", "Function", "Published", "Reference", "Ours"]
    harness.report("hedar", header, rows, options)


if __name__ == "__main__":
    parser = harness.parser(__doc__)
    parser.add_argument("--paper", choices=["ali", "hedar"], help="default: both")
    parser.add_argument(
        "--sequential-seeds", type=int, default=1, help="for batch 1, which is slow"
    )
    parsed = parser.parse_args()
    for table in (ali, hedar):
        if parsed.paper in (None, table.__name__):
            table(parsed)
