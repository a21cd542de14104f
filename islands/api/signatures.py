"""For the public functions that take a job as keyword arguments: checks, and shared docstrings."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

from islands.model.errors import bad_value, unknown_name

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_PARAMETERS = "Parameters\n----------\n"
_NEXT_SECTION = re.compile(r"\n\n(?=\w[\w ]*\n-+\n)")


def checks_keywords(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """An unknown keyword raises a JobError that suggests the nearest one."""
    return _checked(function, {})


def shares_arguments(
    source: Callable[..., Any],
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """As `checks_keywords`, for a function that takes some of the arguments of `source`.

    Those that its NumPy-style docstring does not describe get their text from that of `source`.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        head, own, tail = _sections(function)
        entries = _sections(source)[1] | own
        names = [name for name in inspect.signature(function).parameters if name in entries]
        described = _PARAMETERS + "\n".join(entries[name] for name in names)
        function.__doc__ = "\n\n".join(filter(None, (head, described, tail)))
        return _checked(function, inspect.signature(source).parameters)

    return decorate


def given_options(function: Callable[..., Any], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """From a call's `locals()`, the keyword-only arguments that are not left at their defaults.

    A job tells the two apart: what is not given may come from a run file or a built-in problem.
    """
    return {
        name: arguments[name]
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY and arguments[name] is not parameter.default
    }


def _checked(
    function: Callable[Arguments, Returned], elsewhere: Mapping[str, object]
) -> Callable[Arguments, Returned]:
    accepted = [name for name in inspect.signature(function).parameters if name != "self"]
    title = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        for name in [name for name in kwargs if name not in accepted]:
            if name not in elsewhere:
                raise unknown_name("arguments", "argument", name, accepted)
            if (value := kwargs.pop(name)) is not None:
                raise bad_value(name, value, f"none, since {title} has no use for it")
        return function(*args, **kwargs)

    return checked


def _sections(function: Callable[..., Any]) -> tuple[str, dict[str, str], str]:
    """What a docstring says before its parameters, of each parameter, and after them."""
    head, *sections = _NEXT_SECTION.split(inspect.cleandoc(function.__doc__ or ""))
    listed = sections.pop(0) if sections and sections[0].startswith(_PARAMETERS) else ""
    entries = re.split(r"\n(?=\w)", listed.removeprefix(_PARAMETERS))
    return head, {entry.partition(" :")[0]: entry for entry in entries}, "\n\n".join(sections)
