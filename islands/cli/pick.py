"""`islands pick`."""

import json
import re
from typing import Annotated

import typer

from islands.cli.display import AsJson, print_point, printable
from islands.cli.runs import RunFile
from islands.formats.numerals import read_number
from islands.model.errors import bad_value
from islands.report.answer import warning
from islands.store.reader import RunReader
from islands.store.run import Run


def pick(
    run_file: RunFile,
    *,
    weight: Annotated[
        list[str] | None, typer.Option(help="How much an objective counts: cost=2. [default: 1]")
    ] = None,
    limit: Annotated[
        list[str] | None, typer.Option(help="On an objective, output or variable: 'mass<=5'.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Choose a solution of a front by weights and limits.

    It is the one nearest to the ideal point. Both options may be repeated.

    Example: islands pick job.run --weight cost=2 --limit 'mass<=5'
    """
    weights, limits = {}, dict[str, dict[str, float]]()
    for text in weight or ():
        name, _, value = _split("--weight", text, "=", "cost=2")
        weights[name] = value
    for text in limit or ():
        name, sign, value = _split("--limit", text, "<=|>=", "'mass<=5' or 'mass>=1'")
        limits.setdefault(name, {})["high" if sign == "<=" else "low"] = value
    with RunReader(run_file) as reader:
        run, space = Run.read(reader), reader.job.space()
    solution = run.pick(weights, limits)
    if as_json:
        print(json.dumps(solution.to_dict(), allow_nan=False))
        return
    chosen = f"Solution {run.solutions.index(solution) + 1:,} of {len(run.solutions):,}."
    print(printable(" ".join(filter(None, (warning(run), chosen)))))
    print_point(run, solution, space)


def _split(option: str, text: str, signs: str, example: str) -> tuple[str, str, float]:
    match = re.fullmatch(f"(.+)({signs})(.+)", text)
    if match is None or (value := read_number(match[3].strip(), ".")) is None:
        raise bad_value(option, text, f"a name and a number, such as {example}")
    return match[1].strip(), match[2], value
