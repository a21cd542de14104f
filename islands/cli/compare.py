"""`islands compare`."""

import itertools
import json
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from islands.cli.display import AsJson, print_table, printable
from islands.cli.files import check_output, writing
from islands.formats.job_file import SUFFIXES, parse_setting, read_job
from islands.model.errors import JobError, bad_value
from islands.model.job import Job
from islands.objectives.builtin import complete_builtin
from islands.problems import find_problem
from islands.runtime.run import check_job
from islands.runtime.study import run_study
from islands.runtime.threads import usable_cores

if TYPE_CHECKING:
    from islands.report.comparison.scores import Row

DEFAULT_BUDGET = 10_000
MAX_RUNS = 100_000


def compare(
    *,
    algorithms: Annotated[
        list[str] | None,
        typer.Option(
            "--algorithms",
            "-a",
            metavar="NAMES",
            help="Names with commas between, or '{name: de, population: 20}'. May be repeated.",
        ),
    ] = None,
    problems: Annotated[
        list[str] | None,
        typer.Option(
            "--problems",
            "-p",
            metavar="NAMES",
            help="Built-in problems or job files, with commas between. May be repeated.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(help="Runs of each algorithm on each problem.", min=1)] = 10,
    budget: Annotated[
        int | None,
        typer.Option(help=f"Evaluations a run. [default: the job's, or {DEFAULT_BUDGET}]"),
    ] = None,
    dimension: Annotated[
        int | None, typer.Option(help="For built-in problems of any size.")
    ] = None,
    target: Annotated[
        float | None, typer.Option(help="Compare the evaluations to this value.")
    ] = None,
    shift: Annotated[bool, typer.Option(help="Move a built-in optimum anew for each seed.")] = True,
    workers: Annotated[int | None, typer.Option(help="Runs at once. [default: all cores]")] = None,
    store: Annotated[Path, typer.Option(help="The folder that keeps finished runs.")] = Path(
        "comparison"
    ),
    table: Annotated[
        Path | None, typer.Option(help="Run nothing: rank the scores in this CSV.")
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The page with the plot.")] = Path(
        "comparison.html"
    ),
    as_json: AsJson = False,
) -> None:
    """Rank algorithms over problems and seeds.

    The same command resumes a comparison that was stopped.

    Example: islands compare --algorithms de,lshade,cmaes --problems sphere,rastrigin --seeds 5
    """
    from islands.report.comparison.scores import read_scores  # noqa: PLC0415 (slow to import)
    from islands.report.comparison.summary import Comparison  # noqa: PLC0415

    check_output(output)
    if table is None:
        names = _listed(algorithms, "--algorithms", 2)
        settings = {"budget": budget, "target": target}
        jobs = {
            p: _jobs(p, seeds, settings, dimension, shift)
            for p in _listed(problems, "--problems", 1)
        }
        rows = _run(names, jobs, store, workers)
    elif algorithms or problems:
        raise JobError("--table: given with algorithms or problems; expected one or the other")
    else:
        names, rows = read_scores(table)
    comparison = Comparison(names, rows)
    with writing(output) as page:
        page.write(comparison.page())
    if as_json:
        print(json.dumps(comparison.to_dict(), allow_nan=False))
    else:
        for shown in (comparison.scores(), comparison.ranks()):
            print_table([printable(name) for name in shown.header], shown.rows)
            print()
        print(printable(comparison.verdict()), flush=True)
    print(f"\nPlot: {output}", file=sys.stderr)


def _listed(given: Sequence[str] | None, option: str, least: int) -> list[str]:
    """An algorithm with parameters, or a list of islands, has commas of its own."""
    parts = ([text] if re.match(r"\s*[{\[]", text) else text.split(",") for text in given or ())
    names = list(dict.fromkeys(name.strip() for part in parts for name in part if name.strip()))
    if len(names) < least:
        raise bad_value(option, names, f"at least {least}, with commas between")
    return names


def _jobs(
    problem: str, seeds: int, settings: dict[str, Any], dimension: int | None, shift: bool
) -> list[Job]:
    """One for each seed."""
    if seeds > MAX_RUNS:
        raise bad_value("--seeds", seeds, f"at most {MAX_RUNS:,}")
    if Path(problem).suffix.lower() in SUFFIXES:
        job = complete_builtin(read_job(Path(problem), **settings))
        if job.kind == "all_optima":
            raise bad_value(f"{problem}: goal", job.goal, "'best' or a front, which have a score")
        return [job.replace(seed=seed) for seed in range(1, seeds + 1)]
    found = find_problem(problem.lower())
    objective = {"builtin": found.name, "dimension": dimension if found.min_dimension else None}
    budget = DEFAULT_BUDGET if settings["budget"] is None else settings["budget"]
    shifts = shift and found.minimiser is not None
    return [
        Job.parse(
            {
                **settings,
                "budget": budget,
                "seed": seed,
                "objective": objective | {"shift": seed if shifts else None},
            }
        )
        for seed in range(1, seeds + 1)
    ]


def _run(
    algorithms: Sequence[str], problems: dict[str, list[Job]], store: Path, workers: int | None
) -> list["Row"]:
    from islands.report.comparison.scores import score_runs  # noqa: PLC0415

    specs = [parse_setting(name, "--algorithms") for name in algorithms]
    for (name, jobs), spec in itertools.product(problems.items(), specs):
        try:
            check_job(jobs[0].replace(algorithm=spec))
        except JobError as error:
            raise JobError(f"on {name}: {error}") from None
    if workers is not None and workers < 1 and workers != -1:
        raise bad_value("--workers", workers, "a count from 1, or -1 for all cores")
    seeded = [complete_builtin(job) for jobs in problems.values() for job in jobs]
    runs = [job.replace(algorithm=spec) for job in seeded for spec in specs]
    processes = usable_cores() if workers in (None, -1) else workers or 1
    try:
        results = iter(run_study(runs, store, processes, _progress(len(runs))))
    except KeyboardInterrupt:
        print("\nStopped. The same command goes on from here.", file=sys.stderr)
        raise typer.Exit(130) from None
    rows = []
    for name, jobs in problems.items():
        by_seed = [list(itertools.islice(results, len(specs))) for _ in jobs]
        rows += score_runs(name, complete_builtin(jobs[0]), by_seed, len(problems) == 1)
    return rows


def _progress(total: int) -> Callable[[int], None]:
    def show(done: int) -> None:
        line = f"{done:,} of {total:,} runs are done"
        if sys.stderr.isatty():
            print(f"\r{line}", end="\n\n" * (done == total), file=sys.stderr, flush=True)
        elif done == total or done % max(1, total // 10) == 0:
            print(line, file=sys.stderr, flush=True)

    return show
