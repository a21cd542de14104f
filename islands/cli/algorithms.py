"""`islands algorithms`."""

import json
from typing import Annotated, Any

import typer

from islands.algorithms.portfolios import COMPOSITE_NAMES
from islands.algorithms.registry import GOALS, algorithm_names, describe_algorithm
from islands.cli.display import AsJson, print_table


def algorithms(
    name: Annotated[str | None, typer.Argument(help="Show this one's parameters.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the algorithms, or the parameters of one.

    Example: islands algorithms cmaes
    """
    names = [*COMPOSITE_NAMES, *algorithm_names()] if name is None else [name.lower()]
    entries = [describe_algorithm(each) for each in names]
    print_algorithms(entries, as_json=as_json, in_full=name is not None)


def print_algorithms(entries: list[dict[str, Any]], *, as_json: bool, in_full: bool) -> None:
    if as_json:
        print(json.dumps(entries))
        return
    rows = [
        (entry["name"], ", ".join(GOALS[kind] for kind in entry["solves"]), entry["source"])
        for entry in entries
    ]
    print_table(("name", "finds", "source"), rows)
    if in_full:
        print(f"\n{entries[0]['summary']}\n")
        defaults = entries[0]["parameters"].items()
        shown = [(key, "from the job" if value is None else value) for key, value in defaults]
        print_table(("parameter", "default"), shown)
