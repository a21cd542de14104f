"""Checking that the variables reach a program, and with enough digits to be searched."""

import logging
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from islands.model.errors import JobError
from islands.model.space import Space
from islands.objectives.templates import Placeholders

logger = logging.getLogger("islands")

_SAMPLES = 101  # so a format passes if it tells apart values that differ by about 1% of the range
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?#?0?(\d+)")


def check_formats(
    space: Space, placeholders: Placeholders, texts: Mapping[str, str], *, only_input: bool
) -> None:
    """`texts` are by field. With `only_input`, the program gets the variables in no other way."""
    uses: dict[str, dict[str, str]] = {}
    for field, text in texts.items():
        for name, spec in placeholders.formats(text):
            uses.setdefault(name, {})[spec] = field
    free = [space.names[index] for index in space.free]
    unused = [name for name in free if name not in uses]
    if unused and only_input:
        raise JobError(
            f"objective: the variable {unused[0]!r} never reaches the program; expected "
            f"{{{unused[0]}}} in the command, a template, stdin or env"
        )
    if unused and any(field.startswith("objective.templates") for field in texts):
        logger.warning(
            "objective: no template holds {%s}, so the program gets it only on standard input",
            unused[0],
        )
    if formatted := [name for name in free if any(uses.get(name, ()))]:
        diagonal = np.linspace(0, 1, _SAMPLES)[:, None] * np.ones(space.dimension)
        points = [space.to_values(point) for point in space.to_coordinates(diagonal)]
        columns = dict(zip(space.names, zip(*points, strict=True), strict=True))
        for name in formatted:
            _check_variable(name, list(dict.fromkeys(columns[name])), uses[name])


def _check_variable(name: str, values: list[Any], fields: dict[str, str]) -> None:
    sent = {spec: _formatted(name, values, spec, field) for spec, field in fields.items()}
    for spec, texts in sent.items():
        width, longest = _WIDTH.match(spec), max(texts, key=len)
        if width and 1 < int(width[1]) < len(longest):
            note = "%s: {%s:%s} can give %s, which overflows its %s columns"
            logger.warning(note, fields[spec], name, spec, longest, width[1])
    # A rounded copy, as in a title, does no harm beside an exact one.
    spec = max(sent, key=lambda each: len(set(sent[each])))
    distinct = list(dict.fromkeys(sent[spec]))
    is_text = any(isinstance(value, str) for value in values)
    if len(distinct) >= len(values) * (1 if is_text else 0.9):
        return
    place = f"{fields[spec]}: {{{name}:{spec}}}"
    span = f"{name} from {values[0]!r} to {values[-1]!r}"
    remedy = f"a format that keeps {'them apart' if is_text else 'more digits'}, such as {{{name}}}"
    remedy += "" if is_text else f" or {{{name}:.6e}}"
    if len(distinct) == 1:
        raise JobError(f"{place} sends only {distinct[0].strip()!r} for {span}; expected {remedy}")
    note = "%s rounds %d values of %s to %d different ones; unless that is meant, use %s"
    logger.warning(note, place, len(values), span, len(distinct), remedy)


def _formatted(name: str, values: list[Any], spec: str, field: str) -> list[str]:
    try:
        return [format(value, spec) for value in values]
    except (ValueError, TypeError, OverflowError) as error:
        raise JobError(
            f"{field}: got {{{name}:{spec}}}; expected a format that suits every value ({error})"
        ) from None
