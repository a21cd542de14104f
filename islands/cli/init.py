"""`islands init`."""

import importlib.resources
import json
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from islands.model.errors import JobError
from islands.model.json_schema import job_schema_text


def init(
    folder: Annotated[Path, typer.Argument(help="Created if it does not exist.")] = Path(),
) -> None:
    """Write a working job with a sample simulator.

    Example: islands init bracket
    """
    sample = importlib.resources.files("islands.cli") / "sample"
    files = {name: (sample / name).read_text("utf-8") for name in ("job.toml", "simulate.py")}
    files["job.schema.json"] = job_schema_text()
    if not shutil.which("python3"):
        files["job.toml"] = files["job.toml"].replace('"python3"', json.dumps(sys.executable))
    try:
        if taken := [str(folder / name) for name in files if (folder / name).exists()]:
            raise JobError(
                f"{taken[0]} exists already; name a new folder, as in: islands init bracket"
            )
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text, "utf-8")
    except OSError as error:
        raise JobError(
            f"cannot write in {str(folder)!r} ({error.strerror}); expected a folder"
        ) from None
    job, run = (shlex.quote(str(folder / name)) for name in ("job.toml", "job.run"))
    print(f"Wrote {', '.join(str(folder / name) for name in files)}. Next:\n")
    print(f"  islands check {job}\n  islands run {job} --store {run}\n  islands report {run}")
