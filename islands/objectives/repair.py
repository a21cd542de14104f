"""Moving points into the set that the constraints with `keep_feasible` allow.

A point is projected in the unit box by Newton's method on the linearised constraints, as in
gradient-based repair (Chootinan and Chen 2006), but with bounds and inequalities kept as such.
Where that fails, it is drawn towards a point that was found feasible before the run. So the
result is always feasible, and depends on nothing but the point.
"""

import numpy as np

from islands.model.arrays import Bools, Floats, stack
from islands.model.errors import JobError, brief
from islands.model.job import Job
from islands.model.space import Space
from islands.objectives.constraints import constraint_function
from islands.objectives.faults import failure_of
from islands.objectives.projection import lattice_step

# Lengths are shares of the box's side.
DIFFERENCE = 1e-7  # for the constraints' slopes; near the square root of the rounding error
MARGIN = 1e-11  # inside an inequality, so that it holds however the simulator rounds
LATTICE_MARGIN = 1e-3  # of a discrete variable's step; too little to round to
NEWTON_STEPS = 30
HALVINGS = 6  # of a step that does not lower the violation
BISECTIONS = 20  # between a point and a feasible one
PROJECTED_BISECTIONS = 3  # the first are projected too, since a bisection never meets an equality

TIGHTENING = 1e-6  # of `equality_tolerance`: shares that must sum to 1 should not sum to 1.0001
ROUNDING = 1e-14  # of an equality's limit: it cannot be met more closely
SAMPLES, STARTS = 2_000, 100  # in the search for feasible points: those drawn, and projected
ANCHORS = 16  # feasible points that end that search


class Repair:
    """Maps points of the unit box to feasible ones, and leaves feasible ones as they are."""

    def __init__(self, job: Job, space: Space, tolerance: float) -> None:
        kept = [index for index, each in enumerate(job.constraints) if each.keep_feasible]
        self.fields = ", ".join(f"constraints[{index}]" for index in kept)
        self.error = ""
        """The last exception that a constraint raised."""
        self._space, self._tolerance = space, tolerance
        self._constraints = [job.constraints[index] for index in kept]
        self._functions = [constraint_function(job, index) for index in kept]
        self._movable = np.flatnonzero(~space.unordered)
        self.anchors = np.empty((0, space.dimension))
        """Feasible points to fall back on."""

    def __call__(self, points: Floats) -> Floats:
        broken = np.flatnonzero(~self.is_feasible(points))
        if len(broken):
            points = points.copy()
        for row in broken:
            projected = self._project(points[row])
            points[row] = self._retreat(points[row]) if projected is None else projected
        return points

    def is_feasible(self, points: Floats) -> Bools:
        excess, allowed = self._excess(points)
        return np.asarray((excess <= allowed).all(axis=1))

    def find_anchors(self, starts: Floats) -> None:
        """Project the given points, then the least infeasible of many random ones."""
        drawn = np.random.default_rng(0).random((SAMPLES, self._space.dimension))
        violation = np.maximum(self._excess(drawn)[0], 0).sum(axis=1)
        found = []
        # The least infeasible may all lie in one basin, so half are taken as they come.
        half = STARTS // 2
        for point in (*starts, *drawn[violation.argsort(kind="stable")[:half]], *drawn[:half]):
            if (projected := self._project(point)) is not None:
                found.append(projected)
            if len(found) == ANCHORS:
                break
        self.anchors = np.reshape(found, (len(found), self._space.dimension))

    def _excess(self, points: Floats) -> tuple[Floats, Floats]:
        """By how much each point passes each limit, and how much is allowed. NaN on a failure."""
        try:
            coordinates = self._space.to_coordinates(points)
            seeds = np.ones(len(points), dtype=np.int64)
            excess, allowed = [], []
            for constraint, function in zip(self._constraints, self._functions, strict=True):
                with np.errstate(all="ignore"):
                    values = function(coordinates, seeds)
                    excess.append(constraint.excess(values, 0))
                allowed.append(self._allowed(*constraint.finite_limits(values.shape[1])))
            table = np.hstack(excess)
            return np.where(np.isfinite(table), table, np.nan), np.concatenate(allowed)
        except Exception as error:
            self.error = failure_of(error).reason
            if len(points) == 1:
                return np.full((1, 1), np.nan), np.zeros(1)
        tables, limits = zip(*(self._excess(point[None]) for point in points), strict=True)
        return stack(tables, np.nan), max(limits, key=len)

    def _allowed(self, limits: Floats, is_equality: Bools) -> Floats:
        return np.where(is_equality, np.maximum(self._tolerance, ROUNDING * np.abs(limits)), 0.0)

    def _project(self, point: Floats) -> Floats | None:
        """A feasible point nearby, if Newton's method finds one."""
        (excess,), allowed = self._excess(point[None])
        for _ in range(NEWTON_STEPS):
            if (excess <= allowed).all():
                return point
            if np.isnan(excess).any() or not len(self._movable):
                return None
            point = self._space.snap(point[None])[0]
            step, lengths = self._newton_step(point, excess, allowed)
            violation = np.linalg.norm(np.maximum(excess - allowed, 0) / lengths)
            for halving in range(HALVINGS):
                trial = np.clip(point + step / 2**halving, 0, 1)
                (excess,), _ = self._excess(trial[None])
                if np.linalg.norm(np.maximum(excess - allowed, 0) / lengths) < violation:
                    break
            else:
                return None
            point = trial
        return None

    def _newton_step(self, point: Floats, excess: Floats, allowed: Floats) -> tuple[Floats, Floats]:
        """The step, and the length of each constraint's gradient, which makes excess a distance."""
        slopes, spacing = self._slopes(point, excess), self._space.steps
        lengths = np.linalg.norm(slopes, axis=1)
        rows, columns = lengths > 0, slopes.any(axis=0)
        step = np.zeros_like(point)
        if rows.any():
            distances = excess[rows] / lengths[rows]
            limits = -distances - self._margins(slopes[rows], distances) * (allowed[rows] == 0)
            normals = slopes[np.ix_(rows, columns)] / lengths[rows, None]
            low, high = spacing / 2 - point, 1 - spacing / 2 - point
            step[columns] = lattice_step(
                normals, limits, low[columns], high[columns], spacing[columns]
            )
        return step, np.where(rows, lengths, 1.0)

    def _margins(self, slopes: Floats, distances: Floats) -> Floats:
        """On discrete variables alone a margin costs a whole step, so it is a last resort.

        It is needed where a limit is missed only by rounding, as 0.7 - 0.2 misses 0.5.
        """
        spacing = self._space.steps
        continuous = slopes[:, spacing == 0].any(axis=1)
        missed_by_rounding = (~continuous & (distances > 0) & (distances < MARGIN)).any()
        discrete = LATTICE_MARGIN * spacing[spacing > 0].min() if missed_by_rounding else 0.0
        return np.where(continuous, MARGIN, discrete)

    def _slopes(self, point: Floats, excess: Floats) -> Floats:
        """Forward differences, over one whole value for a discrete variable."""
        movable = self._movable
        shifts = np.maximum(self._space.steps[movable], DIFFERENCE)
        shifts = np.where(point[movable] + shifts > 1, -shifts, shifts)
        shifted = np.tile(point, (len(movable), 1))
        shifted[np.arange(len(movable)), movable] += shifts
        slopes = np.zeros((len(excess), len(point)))
        slopes[:, movable] = (self._excess(shifted)[0] - excess).T / shifts
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def _retreat(self, point: Floats) -> Floats:
        """The feasible point found by bisection towards the nearest anchor."""
        inside: Floats = self.anchors[np.square(self.anchors - point).sum(axis=1).argmin()]
        for bisection in range(BISECTIONS):
            middle = (inside + point) / 2
            projected = self._project(middle) if bisection < PROJECTED_BISECTIONS else None
            if projected is not None:
                return projected
            if self.is_feasible(middle[None])[0]:
                inside = middle
            else:
                point = middle
        return inside


def create_repair(job: Job, space: Space | None = None) -> Repair | None:
    """None if no constraint has `keep_feasible`. Raises a JobError if no point meets them."""
    if not any(constraint.keep_feasible for constraint in job.constraints):
        return None
    space = space or job.space()
    starts = np.full((1, space.dimension), 0.5)
    if job.x0 is not None:
        starts = np.vstack([space.to_unit(space.from_x(job.x0, "x0")[None]), starts])
    # Discrete variables may meet an equality only as closely as the user asks.
    for tolerance in (TIGHTENING * job.equality_tolerance, job.equality_tolerance):
        repair = Repair(job, space, tolerance)
        repair.find_anchors(starts)
        if len(repair.anchors):
            return repair
    cause = f" (a constraint failed with {brief(repair.error)})" if repair.error else ""
    raise JobError(
        f"{repair.fields}: found no point within the bounds that meets all that has keep_feasible"
        f"{cause}; expected limits that some point meets, or else such a point as x0"
    )
