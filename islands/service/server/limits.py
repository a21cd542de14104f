"""What one client can make the server spend."""

from collections.abc import Iterator

from islands.algorithms.portfolios import COMPOSITE_NAMES
from islands.algorithms.registry import find_algorithm, parameter_schema
from islands.archipelago.plan import make_plan
from islands.model.errors import JobError
from islands.model.job import Job
from islands.model.schema import Count, Schema


class Limits(Schema):
    """`docs/service.md` describes each."""

    variables: Count = 1_000
    islands: Count = 64
    budget: Count = 10_000_000
    constraints: Count = 1_000
    solutions: Count = 10_000
    population: Count = 5_000
    numbers: Count = 25_000_000
    request_bytes: Count = 2**20
    running_jobs: Count = 32
    queued_jobs: Count = 1_000
    streams: Count = 256

    def require(self, limit: str, field: str, amount: int) -> None:
        if amount > (most := getattr(self, limit)):
            raise JobError(
                f"{field}: got {amount:,}; expected at most {most:,}, this server's limit {limit!r}"
            )

    def check(self, job: Job) -> None:
        """What is cheap to see comes first, so that planning a job is never costly itself."""
        self.require("variables", "variables", len(job.variables))
        self._check_islands(len(job.algorithm), len(job.variables))
        self.check_budget(job)
        self.require("solutions", "max_solutions", job.max_solutions or 0)
        rows = sum(len(constraint.coefficients or [None]) for constraint in job.constraints)
        self.require("constraints", "constraints", rows)
        for field, size in _sizes(job):
            self.require("population", field, size)

        plan = make_plan(job.replace(seed=0))
        self._check_islands(len(plan.specs), len(job.variables))  # now with 'auto' expanded
        points = sum(plan.algorithm(island).batch_size for island in range(len(plan.specs)))
        numbers = points * plan.sampler(0).replications * (len(job.variables) + rows)
        self.require("numbers", "algorithm (populations x replications x variables)", numbers)

    def check_budget(self, job: Job) -> None:
        """A job that has only `max_time` is stopped if it reaches the limit."""
        if "budget" in job.model_fields_set:
            self.require("budget", "budget", job.budget)

    def _check_islands(self, islands: int, variables: int) -> None:
        self.require("islands", "algorithm", islands)
        # An island may model every pair of variables.
        self.require("numbers", "algorithm (islands x variables^2)", islands * variables**2)


def _sizes(job: Job) -> Iterator[tuple[str, int]]:
    """The settings that may become the length of an array."""
    yield "width", job.width or 0
    yield "migration.size", job.migration.size or 0
    if job.noisy is not None:
        yield "noisy.replications", job.noisy.replications or 0
        yield "noisy.final_replications", job.noisy.final_replications or 0
    for index, spec in enumerate(job.algorithm):
        field = f"algorithm[{index}]" if len(job.algorithm) > 1 else "algorithm"
        if spec.name not in COMPOSITE_NAMES:
            # Once parsed, since 1e6 and "1000000" are whole numbers too.
            parsed = parameter_schema(find_algorithm(spec.name, field)).parse(
                spec.parameters, field
            )
            for name, value in parsed:
                if name in parsed.model_fields_set and isinstance(value, int):
                    yield f"{field}.{name}", value
