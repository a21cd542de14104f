"""The race among the finalists: successive halving (Karnin et al. 2013) on paired differences."""

import math

import numpy as np

from islands.model.arrays import Bools, Floats, Ints
from islands.model.population import Population
from islands.noise.replicates import Replicates
from islands.noise.sampler import Sampling, top_up
from islands.noise.seeds import Round
from islands.noise.statistics import moments, student

LEAST_REPLICATIONS = 2
FAVOUR = 0.98  # the confidence with which a well-founded favourite has to be beaten
AGREEMENT = 2.5  # standard errors within which the race confirms what the search found
CREDIT = 0.25  # a sample of the search, made near the point, as a part of one made at it
SAFETY = 1.3  # standard errors by which a noisy limit should be met


class Race:
    """Finalists come in the order of the search's trust, and count the samples behind it.

    A race can only resolve what its own replications show. Where it cannot, that order stands.
    """

    def __init__(self, finalists: Population, budget: int, final_size: int) -> None:
        entrants = len(finalists)
        while entrants > 1 and budget < LEAST_REPLICATIONS * entrants * _rounds(entrants):
            entrants -= 1
        self.finalists = finalists[:entrants]
        self.results = Replicates(self.finalists.x, finalists.layout)
        self._budget = budget
        self._final_size = final_size

    @property
    def spent(self) -> int:
        return len(self.results.evaluations)

    def run(self, seeds: Round) -> Sampling[int]:
        """Returns the winner's row."""
        field = np.arange(len(self.finalists))
        while len(field) > 1:
            wanted = self.results.asked.copy()
            wanted[field] += (self._budget - self.spent) // (_rounds(len(field)) * len(field))
            yield from top_up(self.results, wanted, seeds)
            field = self._survivors(field)
        return int(field[0])

    def _survivors(self, field: Ints) -> Ints:
        """The better half. A few unlucky replications must not undo many samples of the search."""
        working = field[~self.results.scores().failed[field]]
        ranked = self._ranked(working) if len(working) else field[:1]
        if len(field) > 2 and field[0] == 0 and self.finalists.count[0] > self.results.asked[0]:
            ranked = np.append(0, ranked[ranked != 0])
        return np.sort(ranked[: math.ceil(len(field) / 2)])

    def _ranked(self, field: Ints) -> Ints:
        """Limits first. Until the last round, the cautious and the hopeful take turns."""
        excess, variances, counts = self._limits(field)
        doubt = SAFETY * np.sqrt(variances / counts)
        # The final sample decides whether the answer is called feasible, and it is noisy too.
        margin = SAFETY * np.sqrt(variances * (1 / counts + 1 / self._final_size))
        cautious = self._places(field, np.maximum(excess + margin, 0).sum(axis=1))
        if len(field) <= 2:
            return field[np.argsort(cautious)]
        hopeful = self._places(field, np.maximum(excess + margin - 2 * doubt, 0).sum(axis=1))
        return field[np.lexsort((cautious, np.minimum(cautious, hopeful)))]

    def _limits(self, field: Ints) -> tuple[Floats, Floats, Floats]:
        """Each constraint's moments, with a part of the search's evidence where the race agrees."""
        results, claims = self.results, self.finalists[field]
        excess, variances, counts = moments(results.table(results.evaluations.constraints)[field])
        surprise = claims.constraints - excess
        agrees = np.abs(surprise) < AGREEMENT * np.sqrt(variances / counts)
        weights = agrees * CREDIT * claims.count[:, None]
        return excess + surprise * weights / (weights + counts), variances, counts + weights

    def _places(self, field: Ints, violation: Floats) -> Ints:
        favourite = field[np.argmin(violation)]
        gaps, errors, counts = self._gaps(favourite)
        evidence = self.finalists.count[favourite]
        handicap = student(counts.clip(2), FAVOUR) * errors * evidence / (evidence + counts).clip(1)
        return np.argsort(np.lexsort(((gaps + handicap)[field], violation)))

    def _gaps(self, row: int) -> tuple[Floats, Floats, Floats]:
        """How far each finalist is behind one, with the standard error and the count of pairs."""
        table = self.results.table(self.results.evaluations.value)
        gaps, variances, counts = moments(table - table[row])
        means = moments(table)[0]
        gaps = np.where(counts > 0, gaps, means - means[row])
        return gaps, np.sqrt(variances / counts.clip(1)), counts

    def scores(self) -> Population:
        scores = self.results.scores()
        scores.island[:] = self.finalists.island
        return scores

    def ties(self, winner: int) -> Population:
        """The others that a paired t test cannot put behind the winner, best first."""
        if not self.spent:
            return self.finalists[:0]
        scores, (gaps, errors, counts) = self.scores(), self._gaps(winner)
        tied = (gaps <= student(counts) * errors) & (scores.violation <= scores.violation[winner])
        tied[winner] = False
        return scores[tied].sorted()

    def saw_noise(self) -> Bools:
        """For the objective and each output, whether it ever changed at one point."""
        return (self.scores() if self.spent else self.finalists).variance.sum(axis=0) > 0


def _rounds(entrants: int) -> int:
    return math.ceil(math.log2(entrants))
