"""Reading a job from TOML, YAML or JSON."""

import json
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from islands.formats.code_pages import NOT_UNICODE, UNREADABLE
from islands.formats.documents import MAX_BYTES, MAX_DEPTH, MAX_VALUES, check_size, without_repeats
from islands.formats.paths import lasting_path
from islands.formats.text import read_text
from islands.formats.yaml_reader import parse_yaml
from islands.model.errors import JobError, bad_value, brief
from islands.model.job import Job

MAX_TOML_KEYS = 100_000

_TOML_TEXT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5})?|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'''(?:[^']++|'(?!''))*+(?:'{3,5})?|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_TOML_KEY = re.compile(r"(?<![\w \t.-])[\w \t.-]++(?==|\]\]?[ \t]*$)", re.MULTILINE)
_LONG_DOTTED_KEY = re.compile(rf"(?:\.[\w \t-]*+){{{MAX_DEPTH}}}")
_LOOKALIKES = {
    UNREADABLE: f"{NOT_UNICODE}; expected a file saved as UTF-8",
    "\N{NO-BREAK SPACE}": "a no-break space; expected a plain one",
    "\N{LEFT DOUBLE QUOTATION MARK}": "curly quotes; expected straight ones",
    "\N{MINUS SIGN}": "a typeset minus; expected a hyphen",
}


def read_job(path: Path, **overrides: Any) -> Job:
    """The job in a file. Overrides that are not None take the place of the file's settings."""
    job = job_of(read_document(path, "job file"), path, overrides)
    if job.objective.kind in ("function", "external"):
        raise bad_value("objective", job.objective.kind, "one of python, command and builtin")
    return job


def job_of(document: dict[str, Any], path: Path, overrides: dict[str, Any]) -> Job:
    given = {key: value for key, value in overrides.items() if value is not None}
    replaced = {"$schema", *given}
    kept = {key: item for key, item in document.items() if str(key).strip().lower() not in replaced}
    try:
        return Job.parse({**kept, **given, "folder": lasting_path(path).parent})
    except JobError as error:
        raise JobError(f"{error}{_misplaced(document, str(error))}") from None


def _misplaced(document: dict[str, Any], message: str) -> str:
    """In TOML, a setting that is added at the end of a file falls into its last table."""
    tables = [table for table in document.values() if isinstance(table, dict)]
    for key in Job.accepted_keys():
        blamed = re.match(rf"\w+(\.|: unknown key '){key}\b", message)
        if blamed and key not in document and any(key in table for table in tables):
            return f". If this is the job's {key}, move it to the top, above every table"
    return ""


def read_document(path: Path, field: str) -> dict[str, Any]:
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None:
        raise bad_value(field, str(path), f"a name that ends in {', '.join(_PARSERS)}")
    if not (text := read_text(path, field, MAX_BYTES)).strip():
        raise JobError(f"{field}: {str(path)!r} is empty; expected a table of settings")
    document = _parse(parse, text, str(path))
    if not isinstance(document, dict):
        raise bad_value(str(path), document, "a table of settings")
    if UNREADABLE in text and UNREADABLE in repr(document):  # in a comment, it does no harm
        lines = [line.partition("#")[0] for line in text.split("\n")]
        number = next((n for n, line in enumerate(lines, 1) if UNREADABLE in line), 1)
        raise JobError(f"{path}, line {number}: got {_LOOKALIKES[UNREADABLE]}")
    return document


def parse_setting(text: str, field: str) -> Any:
    """One of a job's settings as typed on a command line, in YAML or JSON."""
    return _parse(parse_yaml, text, field)


def _parse(parse: Callable[[str], Any], text: str, source: str) -> Any:
    try:
        document = parse(text.rstrip("\x1a"))
        check_size(document)
    except RecursionError:
        raise JobError(
            f"{source}: nested too deeply; expected at most {MAX_DEPTH} levels"
        ) from None
    except ValueError as error:
        problem = " ".join(str(error).split())[:300]
        raise JobError(f"{source}: {problem}{_quote_line(problem, text)}") from None
    return document


def _quote_line(problem: str, text: str) -> str:
    """The line that a parser names, and what in it the eye would miss."""
    lines = ["", *text.split("\n"), ""]
    place = re.search(r"line (\d{1,9}),? column", problem)
    if not place or not 0 < (number := int(place[1])) < len(lines):
        return ""
    before, line = lines[number - 1 : number + 1]
    hints = [f"; it has {hint}" for sign, hint in _LOOKALIKES.items() if sign in line]
    # YAML often stumbles one line late.
    hints += [
        f"; the line above has {hint}" for sign, hint in _LOOKALIKES.items() if sign in before
    ]
    if line.startswith("\t") and "token" in problem:
        hints.insert(0, "; it begins with a tab; expected spaces")
    if re.search(r"[=:] *-?\d+,\d", line):
        hints.insert(0, "; it has a decimal comma; expected a point")
    return f": {brief(line.strip(' '))}{hints[0] if hints else ''}" if line else ""


def _parse_toml(text: str) -> Any:
    """Measured first: tomllib is slow, and its memory grows with the square of a key's parts."""
    bare = _TOML_TEXT.sub(" ", text)
    if _LONG_DOTTED_KEY.search(bare):
        raise RecursionError
    if bare.count(",") > MAX_VALUES:
        raise ValueError(f"too many values; expected at most {MAX_VALUES:,}")
    if sum(key[0].count(".") + 1 for key in _TOML_KEY.finditer(bare)) > MAX_TOML_KEYS:
        raise ValueError(f"too many keys; expected at most {MAX_TOML_KEYS:,}")
    return tomllib.loads(text)


def _parse_json(text: str) -> Any:
    return json.loads(text, object_pairs_hook=without_repeats)


_PARSERS: dict[str, Callable[[str], Any]] = {
    ".toml": _parse_toml,
    ".yaml": parse_yaml,
    ".yml": parse_yaml,
    ".json": _parse_json,
}
SUFFIXES = tuple(_PARSERS)
