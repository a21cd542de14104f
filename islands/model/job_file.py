"""Reading a job from TOML, YAML or JSON."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import yaml

from islands.model.errors import JobError, bad_value
from islands.model.job import Job
from islands.model.text import read_text

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 32
MAX_ITEMS = 500_000  # counted with YAML's aliases expanded


def read_job(path: Path, **overrides: Any) -> Job:
    """The job in a file. Overrides that are not None take the place of the file's settings."""
    document = read_document(path, "job file")
    document.pop("$schema", None)
    given = {key: value for key, value in overrides.items() if value is not None}
    kept = {key: value for key, value in document.items() if str(key).lower() not in given}
    job = Job.parse({**kept, **given, "folder": path.resolve().parent})
    if job.objective.kind in ("function", "external"):
        raise bad_value("objective", job.objective.kind, "one of python, command and builtin")
    return job


def read_document(path: Path, field: str) -> dict[str, Any]:
    parse = _PARSERS.get(path.suffix.lower())
    if parse is None:
        raise bad_value(field, str(path), f"a name that ends in {', '.join(_PARSERS)}")
    text = read_text(path, field, MAX_BYTES)
    try:
        document = parse(text)
        _check_size(document)
    except RecursionError:
        raise JobError(f"{path}: nested too deeply; expected at most {MAX_DEPTH} levels") from None
    except (ValueError, yaml.YAMLError) as error:
        raise JobError(f"{path}: {' '.join(str(error).split())}") from None
    if not isinstance(document, dict):
        raise bad_value(str(path), document, "a table of settings")
    return document


def _check_size(document: Any) -> None:
    """Refuse what is too deep or too large, without expanding it."""
    pending, items = [(document, 0)], 0
    while pending:
        node, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise RecursionError
        if isinstance(node, dict | list):
            items += len(node)
            if items > MAX_ITEMS:
                raise ValueError(f"too many values; expected at most {MAX_ITEMS:,}, with aliases")
            children = node.values() if isinstance(node, dict) else node
            pending.extend((child, depth + 1) for child in children)


def _without_repeats(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    table: dict[Any, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice; expected it once")
        table[key] = value
    return table


class _YamlLoader(yaml.SafeLoader):
    """YAML 1.2's scalars: `1e4` is a number, `010` is ten, and `no` and `1:30` are text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        if not hasattr(node, "checked"):  # merged keys may repeat, so look before the merge
            keys = (key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode))
            _without_repeats((key, None) for key in keys)
            node.checked = True  # type: ignore[attr-defined]
        super().flatten_mapping(node)
        _check_size(node.value)


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]*",
    "float": r"[-+]?(\.[0-9]+|[0-9][0-9_]*(\.[0-9]*)?)([eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}.items():
    _YamlLoader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None
    )
_YamlLoader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


def _parse_yaml(text: str) -> Any:
    return yaml.load(text, _YamlLoader)


_PARSERS: dict[str, Callable[[str], Any]] = {
    ".toml": tomllib.loads,
    ".yaml": _parse_yaml,
    ".yml": _parse_yaml,
    ".json": lambda text: json.loads(text, object_pairs_hook=_without_repeats),
}
