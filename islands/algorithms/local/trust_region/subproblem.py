"""The best step that the models allow within a ball, in the two parts of Omojokun (1989).

The first part meets the constraints as well as it can, and the second lowers the objective.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from islands.algorithms.local.trust_region.model import LocalProblem
from islands.algorithms.operators.programming import least_distance
from islands.algorithms.operators.slsqp import slsqp
from islands.model.arrays import Floats

RESTORATION_RADIUS = 0.8  # of the ball, which leaves room to lower the objective
RESTORATION_STEPS = 4  # of Gauss and Newton, on the models
LEAST_DAMPING, DAMPING = 1e-4, 0.1  # of a restoration step; the second if the first goes too far
UNMET = 0.01  # of the radius: a constraint that is left further away than this is out of reach

# The models are inexact, so the solution may be too.
MOST_ITERATIONS = 15
TOLERANCE = 1e-4  # of the gain that a Newton step promises, and of the radius for a constraint


@dataclass
class Subproblem:
    """The models, with the ball and the linear limits that a step must keep."""

    problem: LocalProblem
    radius: float
    axes: Floats
    """Rows: the only directions in which it may move."""
    walls: Floats
    room: Floats
    """Every step has `walls @ step <= room`."""

    def solve(self, start: Floats, margins: Floats) -> Floats:
        """It meets the constraints by these margins, or else comes as near to that as it can."""
        if not len(self.axes):
            return start
        step = self.restore(start, RESTORATION_RADIUS * self.radius, margins)
        if self.distance(step) > UNMET * self.radius:  # only the violation will judge this step
            return step
        return self._minimise(step, np.maximum(-margins, self.problem.excess_at(step)))

    def distance(self, step: Floats) -> float:
        """From the feasible set, to first order."""
        return float(np.linalg.norm(self._gaps(step, 0).clip(0)))

    def restore(self, start: Floats, reach: float, margins: Floats) -> Floats:
        """Gauss-Newton steps, of this length in all, on the distances from the constraints."""
        step, damping, count = start, LEAST_DAMPING, len(margins)
        walls = np.pad(self.walls @ self.axes.T, ((0, 0), (0, count)))
        room = np.maximum(self.room - self.walls @ start, 0)
        for _ in range(RESTORATION_STEPS):
            gaps, normals = self._gaps(step, margins), self.problem.normals(step)
            if gaps.max(initial=0) <= 1e-6 * reach:
                break
            # With a slack for each constraint, the least-distance problem always has a solution.
            rows = np.vstack([np.hstack([normals @ self.axes.T, -damping * np.eye(count)]), walls])
            nearest = least_distance(rows, np.append(normals @ (step - start) - gaps, room))
            if nearest is None:
                break
            move = nearest[0][: len(self.axes)] @ self.axes
            if (length := np.linalg.norm(move)) > reach:
                damping, move = DAMPING, move * reach / length
            for share in (1, 0.5, 0.2):
                trial = step + share * (start + move - step)
                if np.sum(self._gaps(trial, margins).clip(0) ** 2) < np.sum(gaps.clip(0) ** 2):
                    step = trial
                    break
        return step

    def balance(self, step: Floats, margins: Floats, near: float) -> tuple[Floats, Floats]:
        """The multipliers of the constraints that are this near, and the gradient that is left."""
        active = self._gaps(step, margins) > -near
        walls = self.walls[
            self.walls @ step - self.room > -near * np.linalg.norm(self.walls, axis=1)
        ]
        ball = step[None][: int(np.linalg.norm(step) > 0.99 * self.radius)]
        columns = self.axes @ np.vstack([self.problem.normals(step)[active], walls, ball]).T
        multipliers, gradient = np.zeros(len(active)), self.axes @ self.problem.objective(step)[1]
        size = np.abs(gradient).max(initial=0)
        if not (columns.size and 0 < size < np.inf and np.isfinite(columns).all()):
            return multipliers, gradient
        # The ridge keeps them small where normals are opposed, as those of an equality are.
        system = np.vstack([columns, np.diag(1e-3 * np.linalg.norm(columns, axis=0) + 1e-12)])
        goal = np.append(-gradient / size, np.zeros(columns.shape[1]))
        try:
            forces = size * optimize.nnls(system, goal, maxiter=100 * len(system))[0]
        except (RuntimeError, np.linalg.LinAlgError):  # it cycled, or lost rank
            return multipliers, gradient
        multipliers[active] = forces[: np.count_nonzero(active)] / self.problem.slopes[active]
        return multipliers, gradient + columns @ forces

    def _gaps(self, step: Floats, margins: Floats | float) -> Floats:
        return (self.problem.excess_at(step) + margins) / self.problem.slopes

    def _minimise(self, start: Floats, limits: Floats) -> Floats:
        """SLSQP, in variables in which its first step is that of Levenberg and Marquardt."""
        problem, radius = self.problem, self.radius
        first, gradient = problem.objective(start)
        multipliers, unbalanced = self.balance(start, -limits, 0.2 * radius)
        hessian = self.axes @ problem.hessian(multipliers) @ self.axes.T
        unbalanced = unbalanced + 0.01 * self.axes @ gradient  # at a vertex nothing else is left
        if not (np.isfinite(hessian).all() and 1e-150 < np.abs(unbalanced).max() < 1e150):
            return start
        basis, gain = _precondition(unbalanced, hessian, radius)
        basis = self.axes.T @ basis
        lengths = radius * np.linalg.norm(self.walls, axis=1)
        near = self.room - self.walls @ start < 2 * lengths
        walls, room = self.walls[near] / lengths[near, None], self.room[near] / lengths[near]

        def objective(w: Floats) -> tuple[float, Floats]:
            value, slope = problem.objective(start + basis @ w)
            return (value - first) / gain, slope @ basis / gain

        def slack(w: Floats) -> Floats:
            step = start + basis @ w
            ball = (1 - step @ step / radius**2) / 2
            return np.concatenate(
                [[ball], room - walls @ step, -self._gaps(step, -limits) / radius]
            )

        def normals(w: Floats) -> Floats:
            step = start + basis @ w
            return -np.vstack([step / radius**2, walls, problem.normals(step) / radius]) @ basis

        solution = slsqp(
            objective,
            np.zeros(len(self.axes)),
            jac=True,
            constraints={"type": "ineq", "fun": slack, "jac": normals},
            options={"maxiter": MOST_ITERATIONS, "ftol": TOLERANCE},
        )
        # It may have stopped early, and anywhere.
        move = basis @ np.nan_to_num(solution.x)
        move *= radius / max(radius, float(np.linalg.norm(start + move)))
        for share in (1, 0.5, 0.2):
            step = self.restore(start + share * move, 0.3 * radius, -limits)
            met = self._gaps(step, -limits).max(initial=0) < 10 * TOLERANCE * radius
            if met and problem.objective(step)[0] <= first:
                return step
        return start


def _precondition(gradient: Floats, hessian: Floats, radius: float) -> tuple[Floats, float]:
    """A basis in which the damped Hessian is the identity, and the gain of its Newton step."""
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = gradient @ axes
    dampings = np.linalg.norm(gradient) / radius * 0.5 ** np.arange(30)
    damped = np.abs(curvatures) + dampings[:, None]
    fits = np.linalg.norm(slopes / damped, axis=1) <= radius
    chosen = damped[max(0, np.count_nonzero(fits) - 1)]
    gain = float(slopes @ (slopes / chosen))
    return axes * np.sqrt(gain / chosen), gain
