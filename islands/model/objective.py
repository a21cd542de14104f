"""The part of a job that says what to evaluate, and how."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainSerializer, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from islands.model.callables import describe
from islands.model.errors import JobError
from islands.model.schema import AnyCase, Count, Number, Positive, Schema, Whole, as_list

Function = SkipJsonSchema[Annotated[Any, PlainSerializer(describe)]]
"""A callable passed from Python. Read back from a run file, it is only the callable's name."""


def _text(value: Any) -> Any:
    number = isinstance(value, int | float) and not isinstance(value, bool)
    return str(value) if number or hasattr(value, "__fspath__") else value


Text = Annotated[str, BeforeValidator(_text)]
Amount = Annotated[Number, Field(ge=0)]

KINDS = ("python", "command", "builtin", "function", "external")
_ONLY_FOR = {
    ("python", "function"): ("args", "vectorized"),
    ("python", "function", "command"): ("files",),
    ("command",): (
        *("templates", "stdin", "env", "result_file", "pattern", "encoding"),
        *("keep_failed", "keep_best"),
    ),
    ("builtin",): ("dimension", "shift", "noise"),
}


class Resources(Schema):
    """What one evaluation reserves on a Ray cluster."""

    cpus: Positive = 1
    gpus: Amount = 0
    memory: Amount = Field(default=0, description="Bytes.")
    custom: dict[str, Positive] = {}


class Objective(Schema):
    python: str | None = Field(default=None, description="'file.py:function' or 'module:function'.")
    command: list[Text] | None = Field(default=None, description="A program and its arguments.")
    builtin: Annotated[str, AnyCase] | None = Field(default=None, description="A built-in problem.")
    function: Function = None
    external: SkipJsonSchema[bool] = False

    args: Annotated[list[Any], PlainSerializer(describe)] = []
    vectorized: bool = False

    files: Annotated[list[Text], BeforeValidator(as_list)] = []
    templates: dict[str, Text] = Field(default={}, description="Input file's name -> its template.")
    stdin: Text | None = Field(default=None, description="A template for standard input.")
    env: dict[str, Text] = {}
    result_file: str | None = None
    pattern: str | None = Field(
        default=None, description="A regular expression that finds the result."
    )
    encoding: str | None = Field(
        default=None, description="The code page of the program's input and output, as 'cp1251'."
    )
    keep_failed: Text | None = Field(default=None, description="Where failed scratch folders go.")
    keep_best: Text | None = Field(
        default=None, description="Where the scratch folders of the solutions go."
    )

    dimension: Count | None = None
    shift: Annotated[Whole, Field(ge=0)] | None = Field(
        default=None, description="Seeds the shift."
    )
    noise: Amount = Field(default=0, description="Standard deviation of added Gaussian noise.")

    timeout: Positive | None = Field(default=None, description="Seconds for one evaluation.")
    max_retries: Annotated[Whole, Field(ge=0, le=100)] = 0
    resources: Resources = Resources()

    @classmethod
    def expand(cls, data: Any) -> Any:
        if callable(data):
            return {"function": data}
        if isinstance(data, str):
            return {"python" if ":" in data else "builtin": data}
        if not isinstance(data, Mapping):
            raise ValueError("a function, or a table with one of python, command and builtin")
        return data

    @field_validator("command", mode="before")
    @classmethod
    def _check_command(cls, command: Any) -> Any:
        if not isinstance(command, list | tuple) or not command:
            raise ValueError('a list such as ["./simulate", "{x}"], since no shell is used')
        return command

    @field_validator("args", mode="before")
    @classmethod
    def _wrap_single_argument(cls, args: Any) -> Any:
        return args if isinstance(args, list | tuple) else [args]

    @field_validator("pattern")
    @classmethod
    def _check_pattern(cls, pattern: str) -> str:
        try:
            compiled = re.compile(pattern)
        except (re.error, OverflowError, RecursionError) as error:
            raise ValueError(f"a regular expression ({error})") from None
        if compiled.groups != 1 and not compiled.groupindex:
            raise ValueError("one group around the number, or a (?P<name>...) for each output")
        return pattern

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str) -> str:
        try:
            "1".encode(encoding, "replace")
        except (LookupError, ValueError):
            raise ValueError("an encoding such as 'cp1251', 'gbk' or 'shift_jis'") from None
        return encoding

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if len(self._kinds()) != 1:
            raise ValueError("exactly one of python, command and builtin")
        for kinds, fields in _ONLY_FOR.items():
            for field in fields:
                value = getattr(self, field)
                given = len(value) if field == "args" else value != self._default(field)
                if given and self.kind not in kinds:
                    raise JobError(
                        f"objective.{field}: got {value!r}; it applies only to a "
                        f"{' or '.join(kinds)} objective, and this one is {self.kind}"
                    )
        return self

    @classmethod
    def _default(cls, field: str) -> Any:
        return cls.model_fields[field].default

    def _kinds(self) -> list[str]:
        return [kind for kind in KINDS if getattr(self, kind) is not self._default(kind)]

    @property
    def kind(self) -> str:
        return self._kinds()[0]
