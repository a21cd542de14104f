"""Reading what a worker reports on a trial."""

import math
from typing import Any

from islands.model.job import Job
from islands.model.outcomes import Failure, Outcomes, Scoring
from islands.objectives.answers import RESIDUALS, named_outputs
from islands.objectives.evaluator import Evaluator
from islands.objectives.faults import OUTPUT_KEPT
from islands.runtime.tickets import Chunk
from islands.service.wire.codec import decode, get_value
from islands.service.wire.specs import DeclaredFunction, ReportedExcess
from islands.v1.service_pb2 import Outcome


class OutcomeReader:
    """Treats a worker's report as an objective's answer, so that the same rules apply."""

    def __init__(self, job: Job) -> None:
        if any(isinstance(each.function, DeclaredFunction) for each in job.constraints):
            # Workers then report the excess of every constraint but the limits on outputs.
            limits = [each for each in job.constraints if each.output is not None]
            job = job.replace(constraints=[*limits, {"function": ReportedExcess(), "high": 0}])
        functions = (constraint.function for constraint in job.constraints)
        self._excess = next((f for f in functions if isinstance(f, ReportedExcess)), None)
        self._evaluator = Evaluator(job)
        scoring = Scoring(job)
        self._least_squares = job.least_squares
        self._limited = scoring.output_names
        self._objectives = scoring.objective_names or range(len(scoring.signs))
        self._excess_count: int | None = None

    def read(self, outcome: Outcome, chunk: Chunk, leased: float) -> Outcomes:
        outputs = {name: get_value(outcome.outputs[name]) for name in sorted(outcome.outputs)}
        answer = self._failure(outcome) or self._answer(outcome, outputs)
        if self._excess is not None:
            self._excess.values = list(outcome.excess)
        outcomes = self._evaluator.accept(answer, chunk.points[0], chunk.seeds[0], leased)
        if not outcomes.failures:
            self._excess_count = len(outcome.excess)
        outcomes.excess_counts = () if outcomes.failures else tuple(outcome.excess_counts)
        outcomes.outputs = named_outputs(outputs or None)
        outcomes.add_retries(outcome.retries)
        if outcome.HasField("seconds"):
            outcomes.seconds[0] = min(outcomes.seconds[0], max(0.0, outcome.seconds))
        return outcomes

    def _failure(self, outcome: Outcome) -> Failure | None:
        if outcome.HasField("failure"):
            given = decode(outcome.failure, defaults=True)
            reason = given["reason"][:OUTPUT_KEPT] or "the worker gave no reason"
            return Failure(reason, given["exit_status"], given["output"][-OUTPUT_KEPT:])
        if outcome.fun and len(outcome.fun) != len(self._objectives):
            return Failure(f"fun: got {len(outcome.fun)} values; expected {len(self._objectives)}")
        if self._least_squares != bool(outcome.residuals):
            expected = "some, in a least-squares job" if self._least_squares else "none in this job"
            return Failure(f"residuals: got {len(outcome.residuals)} values; expected {expected}")
        if not (outcome.fun or outcome.outputs or outcome.residuals):
            return Failure("the worker reported none of fun, outputs and failure")
        count = len(outcome.excess)
        if self._excess is None:
            return Failure("excess: the job has no external constraint") if count else None
        if all(map(math.isfinite, outcome.excess)) and count != (self._excess_count or count or 1):
            return Failure(f"excess: got {count} values; expected {self._excess_count or 'some'}")
        return None

    def _answer(self, outcome: Outcome, outputs: dict[str, Any]) -> Any:
        if not (outcome.fun or outcome.residuals):
            return outputs
        limited = {name: outputs[name] for name in self._limited if name in outputs}
        if self._least_squares:
            return limited | {RESIDUALS: list(outcome.residuals)}
        return limited | dict(zip(self._objectives, outcome.fun, strict=True))
