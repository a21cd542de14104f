"""YAML with the scalars of version 1.2, measured before anything is built from it."""

import re
from typing import Any

import yaml

from islands.formats.documents import MAX_DEPTH, Size, without_repeats

_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # the first is many times faster


def parse_yaml(text: str) -> Any:
    try:
        _check_size(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f" (at line {mark.line + 1}, column {mark.column + 1})" if mark else ""
        raise ValueError(f"{error.context or ''} {error.problem}{place}") from None
    except (yaml.YAMLError, KeyError, AttributeError, TypeError) as error:  # as from `!!bool x`
        raise ValueError(f"not valid YAML ({error})") from None


def _check_size(text: str) -> None:
    """An alias counts as all that it stands for."""
    size = Size()
    anchors: dict[str | None, Size] = {}
    opened: list[tuple[str | None, Size]] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            anchors.pop(event.anchor, None)
            opened.append((event.anchor, size))
            size = size.plus(Size(1))
            if len(opened) > MAX_DEPTH:
                raise RecursionError
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            anchors[anchor] = Size(size.values - before.values, size.characters - before.characters)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = Size(1, len(event.value))
            size = size.plus(anchors[event.anchor])
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise ValueError(f"the alias *{event.anchor} has no complete anchor before it")
            size = size.plus(anchors[event.anchor])


class _Loader(_SafeLoader):  # type: ignore[misc]
    """`1e4` is a number, `010` is ten, and `no` and `1:30` are text."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012 (as PyYAML declares it)

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        if not hasattr(node, "checked"):  # merged keys may repeat, so look before the merge
            keys = (key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode))
            without_repeats((key, None) for key in keys)
            node.checked = True  # type: ignore[attr-defined]
        super().flatten_mapping(node)


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]*",
    "float": r"[-+]?(\.[0-9]+|[0-9][0-9_]*(\.[0-9]*)?)([eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(
        f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None
    )
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))
