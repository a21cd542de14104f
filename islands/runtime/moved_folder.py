"""Finding a stored job's folder after the project has been moved, renamed or copied."""

import logging
import os
from pathlib import Path

from islands.model.job import Job

logger = logging.getLogger("islands")


def present_folder(job: Job, run_file: Path, first_path: str | None) -> Path:
    """`first_path` is where the run file was created, if it records that."""
    stored, here = Path(job.folder), run_file.resolve().parent
    candidates = [stored]
    if first_path is not None:  # a copy of a project uses its own files
        alike = Path(os.path.normpath(here / os.path.relpath(stored, Path(first_path).parent)))
        candidates.insert(0 if _files_found(job, alike) else 1, alike)
    if not _files_found(job, stored):
        candidates += [here, *here.parents, Path.cwd()]
    folder = max(candidates, key=lambda each: (_files_found(job, each), each.is_dir()))
    if folder != stored:
        logger.warning("The job's folder was %s, and is now taken to be %s.", stored, folder)
    return folder


def _files_found(job: Job, folder: Path) -> int:
    objective = job.objective
    names = [*objective.files, *objective.templates.values(), objective.stdin]
    for reference in filter(None, [objective.python, *(each.python for each in job.constraints)]):
        source = reference.strip().rpartition(":")[0]
        names += [source, f"{source.replace('.', '/')}.py"]
    names += objective.command or []
    relative = (name for name in names if name and name.strip("./") and not os.path.isabs(name))
    return sum(os.path.exists(folder / name) for name in relative)
