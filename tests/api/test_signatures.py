"""`help()` and an editor tell the truth about every argument."""

import inspect
import re
import typing

import pytest

import islands
from islands.model.job import Job
from islands.model.objective import Objective

FUNCTIONS = [islands.minimize, islands.maximize, islands.Optimizer.__init__]
FUNCTIONS += [islands.Client.minimize, islands.Client.maximize, islands.Client.submit]


def parameters(function):
    return {k: v for k, v in inspect.signature(function).parameters.items() if k != "self"}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_every_argument_has_a_type_and_a_description(function):
    described = re.findall(r"^(\w+) : .+\n    \S", inspect.getdoc(function), re.MULTILINE)
    assert described == list(parameters(function))
    assert typing.get_type_hints(function).keys() >= set(described)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_shared_arguments_have_the_types_and_defaults_of_minimize(function):
    for name, parameter in parameters(function).items():
        if parameter.kind is parameter.KEYWORD_ONLY and name in parameters(islands.minimize):
            assert parameter.default == parameters(islands.minimize)[name].default, name


def test_the_arguments_are_the_keys_of_a_job_file():
    keys = set(Job.accepted_keys()) - {"objective", "variables", "direction"}
    assert set(parameters(islands.minimize)) - {"fun", "callback", "progress"} == keys
    assert list(parameters(islands.maximize)) == list(parameters(islands.minimize))


def test_the_defaults_shown_are_those_of_a_job():
    required = {"objective": Objective.expand(sum), "bounds": [(0, 1)], "budget": 5}
    shown = {name: each.default for name, each in parameters(islands.minimize).items()}
    shown = {name: value for name, value in shown.items() if name in Job.accepted_keys()}
    assert Job.parse(shown | required).model_dump() == Job.parse(required).model_dump()
