"""Each function gives bytes to a reader, and raises unless it gets a value or a clear refusal."""

import contextlib
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from islands.formats.job_file import read_job
from islands.formats.numerals import read_number
from islands.model.errors import JobError
from islands.model.job import Job
from islands.objectives.answers import AnswerReader, named_outputs
from islands.objectives.builtin import complete_builtin
from islands.objectives.command import Command
from islands.objectives.faults import EvaluationError
from islands.objectives.output import OutputReader
from islands.objectives.printed_numbers import to_number
from islands.runtime.starts.points_table import read_points_table

_FOLDER = tempfile.TemporaryDirectory(prefix="fuzz-")
_VARIABLES = {
    "a": [-5, 5],
    "n": {"type": "integer", "low": 1, "high": 9},
    "größe": {"choices": ["steel", "сталь", 1.5]},
}
_PATTERNS = [None, r"cost\s*=\s*(\S+)", r"([\d.]+)$", r"cost\D*(\d+)", r"(?P<cost>.*),(?P<m>.*)"]


def _job(**settings: object) -> Job:
    usual = {"objective": "m:f", "variables": _VARIABLES, "budget": 1, "folder": _FOLDER.name}
    return Job.parse(usual | settings)


_TABLE_JOBS = [_job(), _job(variables=[[-5, 5]] * 2)]
_OUTPUT_JOBS = {
    "number": _job(objectives="cost"),
    "objectives": _job(objectives=2),
    "residuals": _job(least_squares=True),
}
_TEMPLATE_JOB = _job(objective={"command": ["true"], "templates": {"deck": "deck"}})


@contextlib.contextmanager
def _clearly_refused() -> Iterator[None]:
    try:
        yield
    except JobError as error:
        assert str(error).encode(errors="backslashreplace") and len(str(error)) < 10_000
    except EvaluationError as error:
        assert error.failure.reason.encode()


def _saved(name: str, data: bytes) -> Path:
    (path := Path(_FOLDER.name, name)).write_bytes(data)
    return path


def numerals(data: bytes) -> None:
    """Python's own `float` is the oracle, where it reads the text."""
    text = data.decode(errors="replace").strip()
    numbers = [read_number(text, "."), to_number(text)]
    read_number(text, ",")
    with contextlib.suppress(ValueError):
        expected = float(text)
        assert "_" in text or all(n == expected or math.isnan(expected) for n in numbers)


def tables(data: bytes) -> None:
    path = _saved("points.csv", data)
    for job in _TABLE_JOBS:
        with _clearly_refused():
            given = read_points_table(job, path)
            assert len(given.coordinates) == len(given.measures)


def output(data: bytes) -> None:
    """The first byte chooses the pattern, and what is wanted."""
    choice, pattern = divmod(sum(data[:1]), len(_PATTERNS))
    wanted, job = list(_OUTPUT_JOBS.items())[choice % len(_OUTPUT_JOBS)]
    reader = OutputReader(_PATTERNS[pattern], wanted=wanted)
    for start in range(1, len(data), 7):
        reader.feed(data[start : start + 7])
    with _clearly_refused():
        answer = reader.answer(from_file=choice % 2 == 1)
        for name, value in named_outputs(answer).get(0, {}).items():
            f"{name}{value}".encode()  # as a run file and the service need
        assert AnswerReader(job).read(answer).dtype == float


def templates(data: bytes) -> None:
    _saved("deck", data)
    with _clearly_refused():
        command = Command(_TEMPLATE_JOB)
        with tempfile.TemporaryDirectory() as scratch:
            command.prepare(Path(scratch), np.array([-4.5, 8, 1]), 2**31 - 1)


def jobs(data: bytes) -> None:
    """The first byte chooses the format. The job is not run, as it may name any program."""
    suffix = ("toml", "yaml", "json")[sum(data[:1]) % 3]
    with _clearly_refused():
        complete_builtin(read_job(_saved(f"job.{suffix}", data[1:])))


READERS = {reader.__name__: reader for reader in (numerals, tables, output, templates, jobs)}
SAMPLES = {
    "numerals": ["-1.5e-3", "1.234,5", "1 234.5", "1.5D+03", "1.5 x 10^3", "inf"],
    "tables": [
        "Trials\na (mm),n,größe,fun\nmm,-,,$\n1.5,2,steel,3\n2,3,1.5,failed\nTotal,,,3\n",
        'sep=;\nid;x0;x1;value\n1;"1,5";2;1.200,5\n2;3;4;\n',
        "1 2 3\n4 5 6\n",
    ],
    "output": [
        '\0log\n{"cost": "1.5", "mesh": {"cells": [1, 2]}}',
        "\1cost = 1.5 E+03\ncost = -1 234.5",
        "\3cost: 1,5",
        "\4 1.5,ok",
        "\5[1,\n2]",
        "\n1.5\n2 3",
        "\x0bcost = 1\ncost = 2",
    ],
    "templates": ["a = {a:10.4f} {n:03d} {größe!r} {{a}} ${HOME} {seed}\n", "{größe:>8} {a:.0e}"],
    "jobs": [
        "\0budget = 1e3\nx0 = {a = 1, b = 's'}\nconstraints = {m = [0, 1]}\n"
        "[variables]\na = {low = 1, high = 2, log = true}\nb = {choices = ['s', 1]}\n"
        "[objective]\ncommand = ['a']\npattern = '(x)'\nencoding = 'gbk'\n",
        "\1budget: 5\nobjective: {builtin: sphere, dimension: 3}\n"
        "algorithm: [de, &a {name: x}, *a]\n"
        "noisy: {replications: 2}\nmigration: {topology: ring}\n",
        '\2{"max_time": 5, "objective": "m:f", "bounds": [[0, 1]], "integrality": [true],'
        ' "objectives": {"a": "max"}, "constraints": [{"coefficients": [1], "high": 1}]}',
    ],
}
_IN_NUMBERS = ["e+", " E-03", "D+", "1e999", "nan", "-inf", " 000", ",5", "'000", "x10^", "⁻³"]
_IN_NUMBERS += ["\N{MINUS SIGN}", "\N{NO-BREAK SPACE}", "\N{ARABIC-INDIC DIGIT ONE}", "9" * 400]
WORDS = {
    "numerals": _IN_NUMBERS,
    "tables": [*_IN_NUMBERS, "Total", "#DIV/0!", "failure", "fun", "größe", "[mm]", "\ufeff"],
    "output": [*_IN_NUMBERS, "cost = ", '"residuals":', "null", r"\ud800", "\x1b[0m", "***", "[]"],
    "templates": ["{a:", "{n:", "{größe:", "{seed:", "{{", "}}", "c}", "99", ",.3%"],
    "jobs": [*_IN_NUMBERS, *Job.accepted_keys(), "null", "true", "step", "!!", r"\u0000", "[]"],
}
