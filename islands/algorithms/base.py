"""What every algorithm is: parameters, state, and a step that yields points for their scores."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import ClassVar, TypeVar, dataclass_transform

import numpy as np

from islands.algorithms.operators.convergence import collapsed
from islands.algorithms.operators.replacement import choose_slots, strangers
from islands.algorithms.ordering import Handling, create_ordering
from islands.algorithms.parameters import Size
from islands.algorithms.task import Kind, Task
from islands.model.arrays import Floats, Ints
from islands.model.migration import Replacement
from islands.model.population import Population

Returned = TypeVar("Returned")


@dataclass(frozen=True)
class OpenRequest:
    """Asks for any `needed` results, where an array of points asks for exactly its own.

    In a repeatable run it is the plain batch `draw(needed)`. In an asynchronous run `draw` is
    called whenever workers are free, for any number of points, and the step gets the next `needed`
    results in their order of arrival. They may have been drawn for an earlier open request, and
    those still running reach a later one.
    """

    draw: Callable[[int], Floats]
    """Gives exactly this many new points. It should be quick, since workers wait for it."""
    needed: int
    most_running: int = sys.maxsize
    """Beyond so many points at once, further workers are of more use to another island."""


Search = Generator[Floats | OpenRequest, Population, Returned]
"""`scores = yield points`, as often as needed, then a return value."""
Step = Search[None]


@dataclass_transform(kw_only_default=True)
@dataclass(kw_only=True, eq=False)
class Algorithm(ABC):
    """Minimises in the unit box, and never calls the objective.

    Annotated class attributes are the parameters that users can set by name. Between steps, all
    state lies in attributes that can be pickled, and all randomness comes from `rng`.
    """

    name: ClassVar[str]
    source: ClassVar[str] = ""
    solves: ClassVar[tuple[Kind, ...]] = ("best",)
    learns_from_others: ClassVar[bool] = False
    """Whether to call `take_shared` with the other islands' evaluations."""
    ignores: ClassVar[tuple[str, ...]] = ()
    """Inherited parameters that have no effect here. A user who sets one is warned."""

    constraint_handling: Handling = "feasibility"

    def __init_subclass__(cls) -> None:
        dataclass(kw_only=True, eq=False)(cls)

    def attach(self, task: Task, rng: np.random.Generator, budget: int) -> None:
        self.task = task
        self.dimension = task.dimension
        self.rng = rng
        self.ordering = create_ordering(self.constraint_handling)
        self.members = task.layout.empty()
        """The current population: where emigrants come from and immigrants go."""
        self.starts = task.layout.empty()
        """Evaluated points that arrived before there were any members, such as x0."""
        self.spent = 0
        """Evaluations, replications included, up to the start of this step."""
        self.budget = budget
        """The evaluations that this island can expect in all."""
        self.concurrency = 1
        """About how many of this island's points can run at once. It follows the cluster."""
        self.in_flight: Floats = np.empty((0, self.dimension))
        """The points drawn for open requests whose results no step has had yet."""
        self.finished: str | None = None
        """Set to a reason, to hand the remaining budget to other islands."""
        self.setup()

    def setup(self) -> None:  # noqa: B027 (optional)
        """Create the state that depends on the task."""

    def refusal(self, task: Task) -> str | None:
        """Why this algorithm cannot solve a task of a kind that it `solves`, if so."""
        return None

    def warning(self, task: Task) -> str | None:
        """What will do nothing in this task, if anything: a sentence that follows the name."""
        return None

    @abstractmethod
    def step(self) -> Step:
        """One generation or phase. Immigrants enter between steps, so keep it short."""

    @property
    def batch_size(self) -> int:
        """How many points a typical step evaluates. It sets the default length of an epoch."""
        return 20

    @property
    def progress(self) -> float:
        return min(1.0, self.spent / max(1, self.budget))

    def accept(self, immigrants: Population, replace: Replacement) -> int:
        """Take in the immigrants that beat the members whom they face. Returns their number."""
        immigrants = self.ordering.best(strangers(immigrants, self.members), len(immigrants))
        if not len(self.members):
            self.starts = immigrants
            return len(immigrants)
        arrivals, slots = choose_slots(immigrants, self.members, replace, self.ordering, self.rng)
        won = self.ordering.better(immigrants[arrivals], self.members[slots])
        self.members[slots[won]] = immigrants[arrivals[won]]
        self.replaced(slots[won])
        return int(won.sum())

    def replaced(self, slots: Ints) -> None:  # noqa: B027 (optional)
        """Reset what is kept for each member, now that immigrants hold these places."""

    def take_starts(self, size: int) -> Population:
        """Those that join a new population of this size. They are used once."""
        known, self.starts = self.starts[: size // 2], self.starts[:0]
        return known

    def optima(self) -> Population:
        """Candidates for distinct optima, when the goal is to find them all."""
        return self.members

    def avoid(self, known: Population) -> None:  # noqa: B027 (optional)
        """Learn of the optima that the archipelago already has."""

    def take_shared(self, evaluations: Population) -> None:  # noqa: B027 (optional)
        """Between steps, what the others have evaluated: a row for each, failures too."""


class Evolution(Algorithm):
    """A population that starts, breeds generations, and starts afresh once it has converged."""

    population: Size = 100

    @property
    def batch_size(self) -> int:
        return self.population

    def step(self) -> Step:
        if not len(self.members) or self.converged():
            yield from self.start()
        else:
            yield from self.generation()

    def start(self) -> Step:
        """Fill `members`. Extend it to reset whatever else belongs to one population."""
        self.members = yield from self.random_members(self.population)

    @abstractmethod
    def generation(self) -> Step: ...

    def converged(self) -> bool:
        return collapsed(self.members, self.task.space)

    def random_members(self, count: int) -> Search[Population]:
        """Uniform in the box; the first time, with any points that are already known."""
        known = self.take_starts(count)
        drawn = yield self.rng.random((count - len(known), self.dimension))
        return known + drawn
