"""Optimising under noise: true regret against peers, what each part earns, and the intervals."""

import itertools
import warnings

import numpy as np

from benchmarks import harness
from benchmarks.noisy_problems import STANDARD, VARIED, Noisy, gaussian, skewed, sphere, uneven

PROBLEMS = STANDARD | VARIED

TEN_EACH = {"replications": 10, "resample_survivors": False}
OURS = {
    "auto": {},
    "auto, no common numbers": {"noisy": {"common_random_numbers": False}},
    "auto, fixed 5": {"noisy": {"replications": 5}},
    "lra-cmaes": {"algorithm": "lra-cmaes"},
    **{
        f"cmaes, {method}": {"algorithm": "cmaes", "noisy": {"method": method}}
        for method in ("adaptive", "fixed", "ocba", "racing")
    },
    **{
        f"grouped-ga, {grouping}, fixed 10": {
            "algorithm": {"name": "grouped-ga", "grouping": grouping},
            "noisy": TEN_EACH,
        }
        for grouping in ("ccg", "cibg")
    },
}


class Counted:
    """An instance as the peers see it, which remembers the best value that it gave."""

    def __init__(self, instance):
        self.instance, self.calls, self.best = instance, 0, (np.inf, None)
        self.budget, self.dimension = instance.problem.budget, instance.problem.dimension

    def __call__(self, x):
        value = self.instance(x[None], self.instance.rng.integers(1, 2**31, 1))[0]
        self.calls += 1
        if value < self.best[0]:
            self.best = value, x.copy()
        return value if np.isfinite(value) else 1e9


def peer_lra(fun, seed):
    from cmaes import CMA

    start = np.random.default_rng(seed).uniform(-4, 4, fun.dimension)
    box = np.tile([-5.0, 5.0], (fun.dimension, 1))
    search = CMA(start, 2.0, bounds=box, lr_adapt=True, seed=seed)
    while fun.calls + search.population_size <= fun.budget and not search.should_stop():
        points = [search.ask() for _ in range(search.population_size)]
        search.tell([(x, fun(x)) for x in points])
    return search.mean.clip(-5, 5)


def peer_pycma(fun, seed):
    with warnings.catch_warnings(action="ignore"):
        import cma

    start = np.random.default_rng(seed).uniform(-4, 4, fun.dimension)
    options = {"bounds": [-5, 5], "maxfevals": fun.budget, "seed": seed + 1, "verbose": -9}
    handler = cma.NoiseHandler(fun.dimension)
    return cma.fmin2(fun, start, 2.0, options, noise_handler=handler)[1].result.xfavorite


def peer_scipy(fun, seed):
    from scipy.optimize import differential_evolution

    generations = fun.budget // (15 * fun.dimension) - 1
    box = [(-5, 5)] * fun.dimension
    return differential_evolution(fun, box, maxiter=generations, tol=0, polish=False, rng=seed).x


PEERS = {
    "peer: cmaes, lr_adapt": peer_lra,
    "peer: pycma, NoiseHandler": peer_pycma,
    "peer: SciPy DE": peer_scipy,
}


def regret(problem, solver, seed):
    """The true regret of the recommended point, and how much too good the stated value is."""
    instance = PROBLEMS[problem].instance(seed)
    if solver in OURS:
        result = instance.solve(seed, **OURS[solver])
        x, (value, valued) = result.x, (result.fun, result.x)
    else:
        x = PEERS[solver](fun := Counted(instance), seed)
        value, valued = fun.best
    return {"regret": instance.regret(x), "optimism": instance.regret(valued) - value}


def regret_table(problems, solvers, seeds, options):
    """For each solver, the median regret on each problem and the mean optimism."""
    cases = [
        {"problem": problem, "solver": solver, "seed": seed}
        for solver, problem, seed in itertools.product(solvers, problems, range(seeds))
    ]
    done = harness.run_cases("noise-regret", regret, cases, options)
    shape = len(solvers), len(problems), seeds
    regrets, optimism = (
        np.reshape([c[key] for c in done], shape) for key in ("regret", "optimism")
    )
    return np.median(regrets, axis=2), optimism.mean(axis=(1, 2))


def standard(name, solvers, seeds, options):
    problems = list(STANDARD)[: 1 if options.quick else None]
    medians, optimism = regret_table(problems, solvers, 1 if options.quick else seeds, options)
    rows = [
        [solver, *row, np.exp(np.log(row).mean()), f"{too_good:.2f}"]
        for solver, row, too_good in zip(solvers, medians, optimism, strict=True)
    ]
    harness.report(name, ["Solver", *problems, "Geometric mean", "Too good by"], rows, options)


def peers(options):
    standard("noise-peers", ["auto", *PEERS], 7, options)


def parts(options):
    standard("noise-parts", list(OURS), 3, options)


def varied(options):
    problems, seeds = (list(VARIED)[:1], 1) if options.quick else (list(VARIED), 5)
    rows = []
    for name in problems:
        discrete = VARIED[name].integers or VARIED[name].choices
        solvers = ["auto", "cmaes, adaptive", *([] if discrete else ["peer: cmaes, lr_adapt"])]
        rows.append([name, *regret_table([name], solvers, seeds, options)[0][:, 0], "-"][:4])
    header = ["Problem", "auto", "cmaes, adaptive", "peer: cmaes, lr_adapt"]
    harness.report("noise-varied", header, rows, options)


NOISES = {"Gaussian": gaussian, "point-dependent": uneven, "skewed": skewed}


def interval(noise, seed):
    instance = Noisy(sphere, 2, 300, NOISES[noise]).instance(seed)
    result = instance.solve(seed, width=32)
    truth, (low, high) = instance.regret(result.x), result.interval
    deviation = instance(np.tile(result.x, (20_000, 1)), None).std()
    return {"held": bool(low <= truth <= high), "error": (result.fun - truth) / deviation}


def intervals(options):
    seeds, rows = 3 if options.quick else 200, []
    for noise in NOISES:
        cases = [{"noise": noise, "seed": seed} for seed in range(seeds)]
        done = harness.run_cases("noise-intervals", interval, cases, options)
        held, errors = ([case[key] for case in done] for key in ("held", "error"))
        error = f"{np.mean(errors):+.3f} ± {np.std(errors, ddof=1) / np.sqrt(seeds):.3f}"
        rows.append([noise, f"{np.mean(held):.1%}", error])
    header = ["Noise", "Interval holds the mean", "Mean error, in deviations"]
    harness.report("noise-intervals", header, rows, options)


def main():
    tables = {table.__name__: table for table in (peers, intervals, parts, varied)}
    parser = harness.parser(__doc__)
    parser.add_argument("--only", choices=tables, help="one table")
    options = parser.parse_args()
    for name in [options.only] if options.only else tables:
        tables[name](options)


if __name__ == "__main__":
    main()
