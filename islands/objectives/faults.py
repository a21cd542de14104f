"""The two ways in which an evaluation ends without an answer."""

import signal
import sys
import traceback
from pathlib import Path
from typing import Any

from islands.formats.text import encodable
from islands.model.outcomes import Failure

OUTPUT_KEPT = 4_000  # characters at the end of a failure's output
TIMED_OUT = "timed out after"
_OWN_CODE = str(Path(__file__).parent)


class EvaluationError(Exception):
    """This evaluation failed; the search goes on."""

    def __init__(self, reason: str, exit_status: int | None = None, output: str = "") -> None:
        super().__init__(reason)
        self.failure = Failure(encodable(reason), exit_status, encodable(output)[-OUTPUT_KEPT:])
        self.outputs: dict[int, dict[str, Any]] = {}
        """By row, any named outputs that came with an answer that is of no use."""


class TimedOutError(EvaluationError):
    def __init__(self, seconds: float) -> None:
        super().__init__(f"{TIMED_OUT} {seconds:g} s")


class Abort(BaseException):
    """The run is stopping. Not an Exception, so that a simulator's own handlers let it pass."""


def failure_of(error: BaseException) -> Failure:
    if isinstance(error, EvaluationError):
        return error.failure
    frames = traceback.extract_tb(error.__traceback__)
    users = [frame for frame in frames if not frame.filename.startswith(_OWN_CODE)]
    reason = f"{type(error).__name__}: {error}"[:OUTPUT_KEPT]
    trace = ["Traceback (most recent call last):\n", *traceback.format_list(users), reason]
    return EvaluationError(reason, output="".join(trace) if users else "").failure


def flush_output() -> None:
    """Before a fork, which would repeat what is buffered, or an exit that would drop it."""
    for stream in (sys.stdout, sys.stderr):
        if stream is not None and not stream.closed:
            stream.flush()


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"
