"""A result in a notebook: as a table, and as Plotly figures."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from islands.model.result import Result
from islands.report import answer, solutions
from islands.report.page import fill
from islands.report.parts import Fact, Figure, Heading, Section

SOLUTIONS_SHOWN = 10


def as_html(result: Result) -> str:
    facts = [*answer.objectives(result), *answer.improvements(result)]
    remark = f"of {result.budget:,}; {result.failures:,} failed; seed {result.seed}"
    facts.append(Fact("evaluations", f"{result.nfev:,}", remark))
    tables = answer.tables(result)
    if result.solutions and result.goal != "best":
        tables.append(answer.solutions_table(result, SOLUTIONS_SHOWN))
    message = " ".join([result.message, *answer.advice(result)])
    heading = Heading(result.title or "", message, facts, answer.warning(result))
    return fill("notebook.html", heading, [Section("Answer", tables=tables)])


def figures(result: Result, pair: Sequence[str] | None) -> dict[str, Any]:
    from plotly.graph_objects import Figure as PlotlyFigure  # noqa: PLC0415 (slow to import)

    sections: Iterable[Section | None]
    if path := getattr(result, "path", None):
        from islands.report.digest.digest import Digest  # noqa: PLC0415
        from islands.report.run import report_sections  # noqa: PLC0415

        sections = report_sections(Digest(path), pair)
    else:
        optima = solutions.optima(result) if result.goal == "all_optima" else None
        sections = solutions.front(result), optima, solutions.residuals(result)
    return {
        title: PlotlyFigure(figure["data"], figure["layout"] | {"template": "plotly_white"})
        for title, figure in _titled(sections)
    }


def _titled(sections: Iterable[Section | None]) -> Iterator[tuple[str, Figure]]:
    for section in filter(None, sections):
        yield from ((section.title, figure) for figure in section.figures)
        for figure in section.panels:
            axes = (figure["layout"][axis]["title"]["text"] for axis in ("yaxis", "xaxis"))
            yield f"{section.title}: {' by '.join(filter(None, axes))}", figure
        yield from ((f"{section.title}: {name}", each) for name, each in section.choices.items())
        yield from _titled(section.folded)
