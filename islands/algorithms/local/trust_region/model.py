"""The problem near the centre, as the evaluated points show it."""

import numpy as np

from islands.algorithms.operators.programming import band_widths
from islands.model.arrays import Floats
from islands.model.population import Population
from islands.surrogates.taylor import Hyperparameters, Taylor


class LocalProblem:
    """A model of the objective, or of each of its residuals, and of each constraint."""

    def __init__(
        self, centre: Population, near: Population, steps: Floats, start: Hyperparameters | None
    ) -> None:
        """`steps` lead to the `near` points, nearest first."""
        points = centre + near
        count = points.residuals.shape[1]
        own = points.residuals if count else points.values
        if count > len(points):  # they span fewer dimensions, and a rotation keeps their squares
            own = np.transpose(np.linalg.qr(own.T, mode="r"))
        self._least_squares, self._here = count > 0, own[0]
        self._own, self._constraints = slice(own.shape[1]), slice(own.shape[1], None)
        self.excess: Floats = centre.constraints[0]
        """Of each constraint, at the centre."""

        outputs = np.hstack([own, points.constraints])
        groups = np.append(np.zeros(own.shape[1], int), 1 + np.arange(len(self.excess)))
        changes = 2 * (outputs[1:] / 2 - outputs[0] / 2).clip(-1e150, 1e150)
        self.model = Taylor(steps, changes, np.abs(outputs[0]), groups, start)
        self._last: tuple[bytes, Floats, Floats] | None = None

        normals = self.model.gradients[self._constraints]
        self.slopes: Floats = np.maximum(np.linalg.norm(normals, axis=1), 1e-100)
        """The length of each constraint's gradient."""
        self.widths = band_widths(changes[:, self._constraints], self.excess)
        """The room between each constraint and its opposite, as in an equality; or infinite."""
        self.excess_noise = self.model.noise[self._constraints]
        self.noise = float(self.model.noise[0])
        """The objective's standard deviation."""
        if count:
            self.noise *= 2 * float(np.linalg.norm(own[0])) * np.sqrt(own.shape[1] / count)

    def objective(self, step: Floats) -> tuple[float, Floats]:
        """Its change from the centre, and its gradient."""
        changes, jacobian = (part[self._own] for part in self._at(step))
        if not self._least_squares:
            return changes[0], jacobian[0]
        return (2 * self._here + changes) @ changes, 2 * (self._here + changes) @ jacobian

    def excess_at(self, step: Floats) -> Floats:
        return self.excess + self._at(step)[0][self._constraints]

    def normals(self, step: Floats) -> Floats:
        """The constraints' gradients, as shares of their lengths at the centre."""
        return self._at(step)[1][self._constraints] / self.slopes[:, None]

    def excess_deviations(self, step: Floats) -> Floats:
        return self.model.deviations(step)[self._constraints]

    def hessian(self, multipliers: Floats) -> Floats:
        """Of the Lagrangian at the centre; for residuals, as Gauss and Newton approximate it."""
        own = np.full(len(self._here), float(not self._least_squares))
        jacobian = self.model.gradients[self._own] * self._least_squares
        return self.model.hessian(np.append(own, multipliers)) + 2 * jacobian.T @ jacobian

    def effects(self, penalties: Floats, *, only_constraints: bool) -> Floats:
        """How strongly each variable moves the objective and the penalised constraints."""
        size = float(np.linalg.norm(self._here)) * 2 if self._least_squares else 1.0
        weights = np.append(np.full(len(self._here), size * (not only_constraints)), penalties)
        return np.linalg.norm(weights[:, None] * self.model.gradients, axis=0)

    def _at(self, step: Floats) -> tuple[Floats, Floats]:
        if self._last is None or self._last[0] != step.tobytes():
            self._last = step.tobytes(), self.model(step), self.model.jacobian(step)
        return self._last[1:]
