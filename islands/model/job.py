"""The one schema behind the Python arguments, job files and service requests."""

import functools
import json
from collections.abc import Mapping
from os.path import isabs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from islands.model.constraints import Constraint, list_constraints
from islands.model.errors import JobError, bad_value, brief
from islands.model.goals import MAX_OBJECTIVES, AlgorithmSpec, Criterion, Direction, list_criteria
from islands.model.labels import by_label
from islands.model.migration import Migration
from islands.model.noise import Noise
from islands.model.objective import Amount, Objective, Text
from islands.model.schema import AnyCase, Count, Number, Positive, Schema, Whole, as_list, plain
from islands.model.space import Space
from islands.model.variables import Variable, parse_variables

MAX_ISLANDS = 1_000
MAX_CONSTRAINTS = 10_000
MAX_REPAIRED_VARIABLES = 1_000  # the repair of one point costs their cube
MAX_WORKERS = 100_000
NO_BUDGET = 10**15
"""Stands for the budget of a job that only `max_time` ends."""

# The objective's settings that are also arguments of `minimize`, and so keys at a job's top.
HOISTED = ("args", "vectorized", "timeout", "max_retries", "resources", "files")

# Where and how a job runs, and how it is labelled. These may change when a run is resumed.
_CIRCUMSTANCES: dict[str, Any] = {
    **dict.fromkeys(("budget", "workers", "address", "store", "max_time", "folder"), True),
    **dict.fromkeys(("outage_wait", "title", "units"), True),
    "variables": {"__all__": {"unit"}},
    "constraints": {"__all__": {"name"}},
    "objective": {"timeout", "max_retries", "resources", "keep_failed", "keep_best", "files"},
}


class Job(Schema):
    objective: Objective
    variables: list[Variable] = Field(default=[], description="A built-in problem brings its own.")
    integrality: Annotated[list[bool], BeforeValidator(as_list)] = []
    budget: Annotated[Count, Field(le=NO_BUDGET)] = Field(
        default=NO_BUDGET, description="Evaluations in all. Required unless max_time is given."
    )
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] | None = None

    direction: Direction = "minimize"
    objectives: Annotated[
        list[Criterion], Field(max_length=MAX_OBJECTIVES), BeforeValidator(list_criteria)
    ] = []
    least_squares: bool = Field(
        default=False, description="The objective returns residuals, whose squares are summed."
    )
    goal: Annotated[Literal["best", "all_optima"], AnyCase] = "best"
    optimum_gap: Annotated[float, Field(ge=0)] | None = Field(
        default=None, description="How far behind the best an optimum may lie and be reported."
    )
    constraints: Annotated[
        list[Constraint], Field(max_length=MAX_CONSTRAINTS), BeforeValidator(list_constraints)
    ] = []
    equality_tolerance: Amount = 1e-4
    noisy: Noise | None = None

    algorithm: Annotated[
        list[AlgorithmSpec], Field(min_length=1, max_length=MAX_ISLANDS), BeforeValidator(as_list)
    ] = [AlgorithmSpec(name="auto")]
    migration: Migration = Migration()
    sharing: Annotated[Literal["equal", "reward"], AnyCase] | None = Field(
        default=None, description="How the islands share the budget."
    )
    width: Annotated[Count, Field(le=MAX_WORKERS)] | None = None
    asynchronous: bool = Field(
        default=False,
        description="Use results as they arrive, so that no worker waits. Runs then differ.",
    )
    x0: Any = None
    start_from: Text | None = Field(default=None, description="A run file, or a CSV of points.")
    target: Number | None = None
    max_solutions: Count | None = None

    workers: Whole | None = None
    address: str | None = None
    store: Text | None = None
    max_time: Positive | None = Field(default=None, description="Seconds for this call.")
    outage_wait: Amount = Field(
        default=0, description="Seconds to wait for a simulator that has stopped working."
    )

    title: Text | None = Field(default=None, description="The heading of the job's reports.")
    units: dict[str, Text] = Field(default={}, description="A variable's or output's name -> unit.")
    folder: SkipJsonSchema[Text] = "."
    """What the job's paths are relative to."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        data = {key: value for key, value in data.items() if value is not None}
        if "budget" not in data and "max_time" in data:
            data.setdefault("asynchronous", True)
        if "bounds" in data:
            if "variables" in data:
                raise JobError("bounds: got both bounds and variables; expected one of the two")
            data["variables"] = parse_variables(data.pop("bounds"), "bounds")
        hoisted = {key: data.pop(key) for key in HOISTED if key in data}
        if hoisted and "objective" in data:
            objective = data["objective"]
            if callable(objective) or isinstance(objective, str):
                objective = Objective.expand(objective)
            if isinstance(objective, Mapping):
                if twice := sorted(hoisted.keys() & objective.keys()):
                    raise JobError(f"{twice[0]}: given in the objective too; expected it once")
                data["objective"] = {**objective, **hoisted}
        return data

    @classmethod
    def accepted_keys(cls) -> list[str]:
        return [*super().accepted_keys(), "bounds", *HOISTED]

    @field_validator("variables", mode="before")
    @classmethod
    def _parse_variables(cls, data: Any) -> list[Variable]:
        return parse_variables(data, "variables")

    @field_validator("noisy", mode="before")
    @classmethod
    def _parse_noisy(cls, data: Any) -> Any:
        if not isinstance(data := plain(data), bool | Mapping | Noise):
            raise ValueError("true, false or a table of resampling settings")
        return None if data is False else data

    @field_validator("x0", mode="before")
    @classmethod
    def _plain_x0(cls, x0: Any, info: ValidationInfo) -> Any:
        labelled = by_label(x0)
        if labelled is None:
            return as_list(x0.tolist() if hasattr(x0, "tolist") else x0)
        values = {name: plain(value) for name, value in labelled.items()}
        names = {variable.name for variable in info.data.get("variables", ())}
        by_name = isinstance(x0, Mapping) or not names.isdisjoint(values)
        return values if by_name else list(values.values())

    @field_validator("workers")
    @classmethod
    def _check_workers(cls, workers: int) -> int:
        if workers != -1 and not 1 <= workers <= MAX_WORKERS:
            raise ValueError(f"a count from 1 to {MAX_WORKERS:,}, or -1 for all cores")
        return workers

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        self._check_budget()
        if not self.variables and self.objective.builtin is None:
            raise JobError("bounds: no variables given; expected (low, high) pairs or a mapping")
        names = [criterion.name for criterion in self.objectives]
        if any(names) and (None in names or len(set(names)) < len(names)):
            raise bad_value("objectives", names, "a different name for each, or none at all")
        if len(names) > 1 and self.target is not None:
            raise bad_value("target", self.target, "none with several objectives")
        if len(names) > 1 and self.goal != "best":
            raise bad_value("goal", self.goal, "'best' with several objectives")
        if self.optimum_gap is not None and self.goal != "all_optima":
            raise bad_value("optimum_gap", self.optimum_gap, "none unless goal is 'all_optima'")
        if self.least_squares:
            self._check_least_squares()
        if self.variables:
            self.space()  # checks integrality and x0
            self._check_unbounded()
            self._check_repair_size()
            self._check_coefficients()
        return self

    def _check_budget(self) -> None:
        if "budget" in self.model_fields_set:
            return
        if self.max_time is None:
            raise JobError("budget: required; expected a number of evaluations, or else max_time")
        if not self.asynchronous:
            raise bad_value("asynchronous", False, "true, where max_time stands in for a budget")

    def _check_least_squares(self) -> None:
        if len(self.objectives) > 1:
            raise bad_value("least_squares", True, "false with several objectives")
        direction = self.objectives[0].direction if self.objectives else None
        if (direction or self.direction) == "maximize":
            raise bad_value("least_squares", True, "false when maximising")
        if self.objective.builtin is not None:
            raise bad_value("least_squares", True, "false, as no built-in problem gives residuals")

    def _check_unbounded(self) -> None:
        for index, variable in enumerate(self.variables):
            if variable.unbounded and self.x0 is None:
                field = f"bounds.{variable.name}" if variable.name else f"bounds[{index}]"
                expected = "a finite low and high, or else an x0 to search around"
                raise bad_value(field, variable.range, expected)

    def _check_repair_size(self) -> None:
        for index, constraint in enumerate(self.constraints):
            if constraint.keep_feasible and len(self.variables) > MAX_REPAIRED_VARIABLES:
                expected = f"false with more than {MAX_REPAIRED_VARIABLES:,} variables"
                raise bad_value(f"constraints[{index}].keep_feasible", True, expected)

    def _check_coefficients(self) -> None:
        for index, constraint in enumerate(self.constraints):
            field = f"constraints[{index}].coefficients"
            for row in constraint.coefficients or ():
                if len(row) != len(self.variables):
                    raise bad_value(field, row, f"{len(self.variables)} a row, one a variable")
                if any(a and v.choices for a, v in zip(row, self.variables, strict=True)):
                    raise bad_value(field, row, "0 for every choice variable")

    def space(self) -> Space:
        return self._space

    @functools.cached_property
    def _space(self) -> Space:
        return Space(self.variables, self.integrality, self.x0)

    @property
    def kind(self) -> Literal["best", "all_optima", "front"]:
        """What sort of answer the job wants."""
        return "front" if len(self.objectives) > 1 else self.goal

    @property
    def timed(self) -> bool:
        """Whether the clock, and no budget, decides when the run ends."""
        return self.asynchronous and self.budget == NO_BUDGET

    def unit_of(self, name: str) -> str | None:
        """The unit of a variable or an output. Unnamed ones are `x0`, `x1`, ... and `fun`."""
        return self._all_units.get(name)

    @functools.cached_property
    def _all_units(self) -> dict[str, str]:
        declared = {v.name or f"x{i}": v.unit for i, v in enumerate(self.variables) if v.unit}
        return declared | self.units

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed; or this job, if none does."""
        given = {field: getattr(self, field) for field in self.model_fields_set}
        if all(field in given and given[field] is value for field, value in changes.items()):
            return self
        return self.parse({**given, **changes})

    def difference(self, other: "Job") -> str | None:
        """The first setting that makes `other` another job, in words; None if there is none."""
        ours, theirs = (
            json.loads(json.dumps(job.model_dump(exclude=_CIRCUMSTANCES))) for job in (self, other)
        )
        return _difference("", ours, theirs, (self.folder, other.folder))


def _difference(field: str, ours: Any, theirs: Any, folders: tuple[str, str]) -> str | None:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        parts = [(f"{field}.{key}", ours.get(key), theirs.get(key)) for key in {**ours, **theirs}]
    elif isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        parts = [(f"{field}[{i}]", ours[i], theirs[i]) for i in range(len(ours))]
    elif ours == theirs or (ours != ours and theirs != theirs) or _moved(ours, theirs, folders):
        return None
    else:
        return f"{field.lstrip('.')} is {brief(theirs)} there and {brief(ours)} here"
    return next(filter(None, (_difference(*part, folders) for part in parts)), None)


def _moved(ours: Any, theirs: Any, folders: tuple[str, str]) -> bool:
    """Whether two texts differ only in the job's folder, as paths do once it has been moved."""
    if not all(isinstance(text, str) for text in (ours, theirs)) or not all(map(isabs, folders)):
        return False
    return bool(ours.split(folders[0]) == theirs.split(folders[1]))
