"""The local methods that can refine a population's best points."""

from typing import Literal

import numpy as np

from islands.algorithms.local.bfgs import FIRST_DIFFERENCE, Bfgs
from islands.algorithms.local.descent import Descent
from islands.algorithms.local.nelder_mead import NelderMead
from islands.algorithms.local.sqp import Sqp
from islands.model.population import Population

Refinement = Literal["bfgs", "sqp", "nelder-mead", "none"]


class CloseBfgs(Bfgs):
    """For a start so near the optimum that a move or two reach the limit of forward differences.

    There the gradient is all error, and so is any curvature learnt from it.
    """

    def advance(self, found: Population) -> bool:
        going = super().advance(found)
        early = 0 < len(self.gains) < 3
        if early and not self.central and np.abs(self.move).max() < FIRST_DIFFERENCE:
            self.begin()
            self.central = True
        return going


REFINERS: dict[str, type[Descent]] = {"bfgs": CloseBfgs, "sqp": Sqp, "nelder-mead": NelderMead}
