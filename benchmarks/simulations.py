"""`auto` against SimOpt's own solvers on its simulation problems, at equal replications.

It needs `simoptlib`, which pins an older NumPy, so install that in an environment of its own.
MRG32K3A_BACKEND=rust makes its random numbers much faster.
"""

import functools

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory, solver_directory
from simopt.experiment.run_solver import run_solver

import islands
from benchmarks import harness

PROBLEMS = ["SSCONT-1", "SAN-1", "IRONORECONT-1", "DYNAMNEWS-1", "PARAMESTI-1"]
PEERS = ["ASTRODF", "NELDMD", "STRONG", "SPSA", "RNDSRCH"]
OURS = {"auto": True, "auto, no common numbers": {"common_random_numbers": False}}
BUDGET = 1_000
JUDGING = 200
REACH = 3  # an open range ends at so many times the problem's starting point
JUDGE_STREAM, OUR_STREAM = 0, 1_000


def simulate(problem, x, stream, first, count):
    """Replications as costs, from a place in a stream that none of SimOpt's solvers use."""
    solution = Solution(tuple(x), problem)
    places = ([stream, index, first] for index in range(problem.model.n_rngs))
    solution.attach_rngs([MRG32k3a(s_ss_sss_index=place) for place in places], copy=False)
    problem.simulate(solution, count)
    return -problem.minmax[0] * solution.objectives[:count, 0]


def create(name):
    return problem_directory[name](fixed_factors={"budget": BUDGET})


def ours(name, noisy, seed):
    problem = create(name)
    x0 = np.array(problem.factors["initial_solution"], dtype=float)
    highs = np.where(np.isfinite(problem.upper_bounds), problem.upper_bounds, REACH * x0)
    result = islands.minimize(
        lambda x, seed: simulate(problem, x, OUR_STREAM, seed, 1)[0],
        list(zip(problem.lower_bounds, highs, strict=True)),
        x0=x0,
        budget=BUDGET,
        noisy=noisy,
        seed=seed,
    )
    return result.x


@functools.cache
def theirs(name, solver, runs):
    table, _ = run_solver(solver_directory[solver](), create(name), runs, n_jobs=1)
    return table.groupby("mrep")["solution"].last().tolist()


def measure(problem, solver, run, runs):
    x = ours(problem, OURS[solver], run) if solver in OURS else theirs(problem, solver, runs)[run]
    return {"cost": simulate(create(problem), x, JUDGE_STREAM, 0, JUDGING).mean()}


def main():
    options = harness.parser(__doc__).parse_args()
    problems, runs = (PROBLEMS[-1:], 2) if options.quick else (PROBLEMS, 5)
    solvers = [*OURS, *PEERS]
    cases = [
        {"problem": problem, "solver": solver, "run": run, "runs": runs}
        for problem in problems
        for solver in solvers
        for run in range(runs)
    ]
    done = harness.run_cases("simulations", measure, cases, options)
    costs = np.reshape([case["cost"] for case in done], (len(problems), len(solvers), runs))
    means, errors = costs.mean(axis=2), costs.std(axis=2, ddof=1) / np.sqrt(runs)
    rows = [
        [solver, *(f"{m:.5g} ± {e:.2g}" for m, e in zip(mean, error, strict=True))]
        for solver, mean, error in zip(solvers, means.T, errors.T, strict=True)
    ]
    harness.report("simulations", ["Mean cost ± standard error", *problems], rows, options)


if __name__ == "__main__":
    main()
