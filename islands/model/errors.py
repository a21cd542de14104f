"""The errors that users see, and the wording that they share."""

import difflib
import reprlib
from collections.abc import Iterable


class JobError(ValueError):
    """The job cannot run as given. The message names the field, its value and what is accepted."""


class RunFileError(ValueError):
    """A run file cannot be opened or written."""


class RunError(RuntimeError):
    """The machinery around a job, such as Ray, failed."""


_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 120
_BRIEF.maxlevel = 3


def brief(value: object) -> str:
    """A `repr` that stays short whatever the user passed."""
    return _BRIEF.repr(value)


def bad_value(field: str, value: object, expected: str) -> JobError:
    return JobError(f"{field}: got {brief(value)}; expected {expected}")


def unknown_name(field: str, kind: str, name: object, known: Iterable[str]) -> JobError:
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    accepted = ", ".join(names) or "none"
    return JobError(f"{field}: unknown {kind} {brief(name)}{hint}; accepted: {accepted}")
