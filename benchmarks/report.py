"""The time and size of a report on a long run, beside pandas reading the same evaluations."""

import contextlib
import sqlite3
import tempfile
import time
from pathlib import Path

import pandas as pd

import islands
from benchmarks import harness
from islands.report.run import run_report


def measure(evaluations: int) -> harness.Case:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.run")
        objective = {"builtin": "rastrigin", "dimension": 10, "shift": 1}
        algorithm = [{"name": "de", "population": 500}] * 4
        islands.minimize(objective, budget=evaluations, algorithm=algorithm, seed=1, store=path)
        began = time.process_time()
        page = run_report(path)
        reported = time.process_time()
        with contextlib.closing(sqlite3.connect(path)) as connection:
            pd.read_sql("SELECT * FROM evaluations", connection)
        read = time.process_time()
    return {"bytes": len(page.encode()), "report": reported - began, "pandas": read - reported}


def main() -> None:
    options = harness.parser(__doc__).parse_args()
    cases = [{"evaluations": n} for n in ((5_000,) if options.quick else (10_000, 1_000_000))]
    rows = [
        (c["evaluations"], c["bytes"] / 1e6, c["report"], c["pandas"], c["report"] / c["pandas"])
        for c in harness.run_cases("report", measure, cases, options)
    ]
    header = ("evaluations", "page, MB", "report, CPU s", "pandas, CPU s", "ratio")
    harness.report("report", header, rows, options)


if __name__ == "__main__":
    main()
