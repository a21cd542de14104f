"""An objective that is a program: its scratch folder, its input and its answer."""

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import Any, TypeVar

import numpy as np

from islands.formats.code_pages import NOT_UNICODE
from islands.formats.paths import lasting_path
from islands.model.arrays import Floats
from islands.model.errors import bad_value
from islands.model.job import Job
from islands.objectives.faults import EvaluationError, TimedOutError, describe_exit
from islands.objectives.input_files import InputFiles
from islands.objectives.output import OutputReader, Wanted
from islands.objectives.precision import check_formats
from islands.objectives.process import run_process
from islands.objectives.templates import Placeholders, Template
from islands.objectives.watchdog import Watchdog

Read = TypeVar("Read")

_GARBLED = f". The output holds {NOT_UNICODE}: set the objective's `encoding`, as 'cp1251' or 'gbk'"
_UTF_8 = Template("", "utf-8")
_SCRIPTS = (".py", ".sh", ".js", ".jl", ".R")


class Command:
    """Creating one checks the program, its files and its placeholders."""

    def __init__(self, job: Job) -> None:
        self._settings = settings = job.objective
        self._space = job.space()
        self._folder = lasting_path(Path(job.folder))
        self._inputs = InputFiles(job)
        if "seed" in self._space.names:
            raise bad_value("variables", "seed", "another name, as {seed} is the evaluation's seed")
        self._placeholders = Placeholders(self._values(np.zeros(len(job.variables)), 2**31 - 1))

        self._wanted: Wanted = "objectives" if len(job.objectives) > 1 else "number"
        if job.least_squares:
            self._wanted = "residuals"

        self._texts: dict[str, str] = {}
        """All that is filled in, by field."""
        self._templates = {}
        for name, source in settings.templates.items():
            _check_inside(name, field := f"objective.templates.{name}")
            self._templates[name] = self._read_template(source, field)
        self.templates = {name: template.text for name, template in self._templates.items()}
        self._stdin = None
        if settings.stdin is not None:
            self._stdin = self._read_template(settings.stdin, "objective.stdin")
        if settings.result_file is not None:
            _check_inside(settings.result_file, "objective.result_file")
        for name, value in settings.env.items():
            self._add_text(value, f"objective.env.{name}")

        self.last_output = ""
        """The end of what the latest run printed."""
        self.named_files: list[Path] = []
        """Files beside the job that the command line names."""
        words = settings.command or []
        for index, word in enumerate(words):
            self._add_text(word, f"objective.command[{index}]")
        self._words = [self._find_program(words[0]), *map(self._find_file, words[1:])]
        only_input = self._stdin is not None
        check_formats(self._space, self._placeholders, self._texts, only_input=only_input)

    def _add_text(self, text: str, field: str, *, foreign_braces: bool = False) -> None:
        self._placeholders.check(text, field, foreign_braces=foreign_braces)
        self._texts[field] = text

    def _read_template(self, source: str, field: str) -> Template:
        names, encoding = self._space.names, self._settings.encoding
        template = Template.read(self._folder / source, field, names, encoding)
        self._add_text(template.text, field, foreign_braces=True)
        return template

    def _find_program(self, program: str) -> str | Path:
        on_path = shutil.which(program, path=self._settings.env.get("PATH"))
        if os.sep not in program and on_path:
            return Path(on_path).absolute()
        path = self._folder / program
        if not path.is_file():
            expected = f"a program on PATH, or a path relative to {self._folder}"
            expected += ", with each argument as an item of its own" * (" " in program)
            raise bad_value("objective.command[0]", program, expected)
        if not os.access(path, os.X_OK):
            raise bad_value("objective.command[0]", program, "an executable file (chmod +x)")
        if not os.path.isabs(program):
            self.named_files.append(path)
        return path

    def _find_file(self, word: str) -> str | Path:
        """The program runs elsewhere, so a file beside the job needs its whole path."""
        settings = self._settings
        in_scratch = [*settings.templates, *map(_name_in_scratch, settings.files)]
        if os.path.normpath(word) in (*in_scratch, settings.result_file) or os.path.isabs(word):
            return word
        if os.path.isfile(self._folder / word):
            self.named_files.append(self._folder / word)
            return self._folder / word
        is_script = word.endswith(_SCRIPTS) and not set(word) & set("{ =\n")
        if is_script and not any(word.startswith(f"{name}/") for name in in_scratch):
            raise bad_value("objective.command", word, f"a script in {self._folder}")
        return word

    def _values(self, point: Floats, seed: int) -> dict[str, Any]:
        return {
            **dict(zip(self._space.names, self._space.to_values(point), strict=True)),
            "seed": seed,
        }

    def fill(self, text: str, point: Floats, seed: int) -> str:
        return self._placeholders.fill(text, self._values(point, seed))

    def arguments(self, point: Floats, seed: int) -> list[str]:
        values = self._values(point, seed)
        fill = self._placeholders.fill
        return [str(word) if isinstance(word, Path) else fill(word, values) for word in self._words]

    def standard_input(self, point: Floats, seed: int) -> str:
        if self._stdin is not None:
            return self.fill(self._stdin.text, point, seed)
        x = self._space.to_x(point) if self._space.named else self._space.to_values(point)
        return json.dumps({"x": x, "seed": seed}) + "\n"

    def run(
        self, point: Floats, seed: int, watchdog: Watchdog, read: Callable[[Any, Path], Read]
    ) -> Read:
        """Run the program, and `read` its answer while its output and folder can still be kept."""
        settings = self._settings
        result = OutputReader(settings.pattern, settings.encoding, self._wanted)
        stdout = OutputReader(encoding=settings.encoding) if settings.result_file else result
        stderr = OutputReader(encoding=settings.encoding)
        scratch = Path(tempfile.mkdtemp(prefix=watchdog.scratch_prefix))
        status = None
        try:
            self.prepare(scratch, point, seed)
            env = {name: self.fill(text, point, seed) for name, text in settings.env.items()}
            stdin = (self._stdin or _UTF_8).encode(self.standard_input(point, seed))
            arguments = self.arguments(point, seed)
            status = run_process(
                arguments, scratch, env, stdin, (stdout, stderr), settings.timeout, watchdog
            )
            if status is None:
                raise TimedOutError(settings.timeout or 0)
            if status != 0:
                raise EvaluationError(f"the program {describe_exit(status)}")
            if settings.result_file:
                _read_file(scratch, settings.result_file, result)
            return read(result.answer(from_file=bool(settings.result_file)), scratch)
        except EvaluationError as error:
            advice = _GARBLED if status == 0 and result.is_garbled else ""
            reason = f"{error}{advice}{self._keep(scratch)}"
            fuller = EvaluationError(reason, status, _printed(stdout, stderr))
            fuller.outputs = error.outputs
            raise fuller from None
        finally:
            self.last_output = _printed(stdout, stderr)
            shutil.rmtree(scratch, ignore_errors=True)

    def prepare(self, scratch: Path, point: Floats, seed: int) -> None:
        for name in self._settings.files:
            source, copy = self._folder / name, scratch / _name_in_scratch(name)
            copy.parent.mkdir(parents=True, exist_ok=True)
            if source.is_dir():
                shutil.copytree(source, copy, ignore=self._inputs.left_out, dirs_exist_ok=True)
            elif not self._inputs.is_in_use(source):
                shutil.copy(source, copy)
        for name, template in self._templates.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(template.encode(self.fill(template.text, point, seed)))

    def _keep(self, scratch: Path) -> str:
        if self._settings.keep_failed is not None:
            kept = self._folder / self._settings.keep_failed / scratch.name
            with contextlib.suppress(OSError):
                shutil.copytree(scratch, kept, symlinks=True)
                return f" (its folder is kept as {kept})"
        return ""


def _read_file(scratch: Path, name: str, reader: OutputReader) -> None:
    try:
        with (scratch / name).open("rb") as file:
            while data := file.read(2**16):
                reader.feed(data)
    except OSError as error:
        raise EvaluationError(f"cannot read the result file {name!r}: {error.strerror}") from None


def _printed(*streams: OutputReader) -> str:
    return "\n".join(stream.tail[-2000:] for stream in streams if stream.tail)


def _escapes(name: str) -> bool:
    return PurePath(name).is_absolute() or ".." in PurePath(name).parts


def _name_in_scratch(name: str) -> str:
    return PurePath(name).name if _escapes(name) else os.path.normpath(name)


def _check_inside(name: str, field: str) -> None:
    if not name or _escapes(name):
        raise bad_value(field, name, "a file name inside the evaluation's scratch folder")
