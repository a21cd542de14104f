import math

import pytest
from scipy.optimize import LinearConstraint

import islands
from tests.support import BOX, Recorded

CASES = [
    ({"budjet": 5}, ["budjet", "did you mean 'budget'"]),
    ({"budget": None}, ["budget", "required"]),
    ({"budget": 0}, ["budget", "got 0", "1"]),
    ({"budget": 2.5}, ["budget", "2.5", "whole number"]),
    ({"budget": True}, ["budget", "True"]),
    ({"seed": -1}, ["seed", "-1"]),
    ({"bounds": None}, ["bounds"]),
    ({"bounds": []}, ["bounds", "[]"]),
    ({"bounds": (0, 1)}, ["bounds[0]", "pair"]),
    ({"bounds": [(0, 1), (2, 1)]}, ["bounds[1]", "(2, 1)", "low at most high"]),
    ({"bounds": {"mass": (0, math.inf)}}, ["mass", "inf", "finite"]),
    ({"bounds": {"mass": (math.nan, 1)}}, ["mass", "nan", "finite"]),
    ({"bounds": {"mass": (None, 1)}}, ["mass", "finite"]),
    ({"bounds": {"ribs": islands.Integer(0.2, 0.8)}}, ["ribs", "0.2", "whole number"]),
    ({"bounds": {"ribs": islands.Integer(0, 2**60)}}, ["ribs", "2**53"]),
    ({"bounds": {"rate": islands.Real(0, 1, log=True)}}, ["rate", "above 0"]),
    ({"bounds": {"alloy": islands.Choice([])}}, ["alloy", "at least one"]),
    ({"bounds": {"alloy": islands.Choice("ab")}}, ["alloy", "list"]),
    ({"bounds": [(0.2, 0.8)], "integrality": [True]}, ["integrality[0]", "whole number"]),
    ({"integrality": [True, False]}, ["integrality", "3"]),
    ({"x0": [0, 0, 9]}, ["x0[2]", "9", "-5 to 5"]),
    ({"x0": [0]}, ["x0", "3 values"]),
    ({"bounds": {"mass": (0, 1)}, "x0": {"mas": 0}}, ["x0", "did you mean 'mass'"]),
    ({"algorithm": "cma-es"}, ["algorithm", "did you mean 'cmaes'"]),
    ({"algorithm": []}, ["algorithm", "[]"]),
    ({"algorithm": {"name": "de", "popsize": 9}}, ["algorithm", "popsize", "population"]),
    ({"algorithm": ["de", {"name": "de", "population": 2}]}, ["algorithm[1].population", "2", "4"]),
    ({"algorithm": {"name": "auto", "population": 9}}, ["algorithm", "no parameters"]),
    ({"algorithm": "de", "objectives": 2}, ["algorithm", "'de'", "Pareto front"]),
    ({"migration": {"topology": "mesh"}}, ["migration.topology", "mesh", "ring"]),
    ({"algorithm": ["de", "de"], "migration": [(0, 2)]}, ["migration.edges", "0 to 1"]),
    ({"noisy": "very"}, ["noisy", "very"]),
    ({"noisy": {"replications": 0}}, ["noisy.replications", "0"]),
    ({"noisy": {"final_replications": 500}}, ["noisy.final_replications", "500"]),
    ({"constraints": LinearConstraint([[1, 1]], 0)}, ["constraints[0]", "3"]),
    ({"constraints": [lambda x: x]}, ["constraints[0]", "NonlinearConstraint"]),
    ({"workers": 0}, ["workers", "0", "-1"]),
    ({"timeout": -1}, ["timeout", "-1"]),
    ({"callback": 3}, ["callback", "3"]),
    ({"progress": "bar"}, ["progress", "bar"]),
    ({"store": "no/such/folder/a.run"}, ["store", "no/such/folder"]),
    ({"fun": 3}, ["fun", "3", "function"]),
    ({"fun": "rastrigen"}, ["did you mean 'rastrigin'"]),
    ({"fun": {"python": "absent.py:cost"}}, ["objective.python", "absent.py"]),
    ({"fun": {"python": "math:cosine"}}, ["objective.python", "cosine"]),
    ({"fun": {"command": ["./absent"]}}, ["objective.command", "./absent"]),
    ({"fun": {"command": "echo 1"}}, ["objective.command", "list"]),
    ({"fun": {"command": ["echo", "{x7}"]}}, ["objective.command[1]", "x7", "x0"]),
    ({"fun": {"command": ["echo", "{x0:d}"]}}, ["objective.command[1]", "format"]),
    ({"fun": {"command": ["true"], "templates": {"in": "absent"}}}, ["templates.in", "absent"]),
    ({"fun": {"command": ["true"], "result_file": "../a"}}, ["result_file", "../a"]),
    ({"fun": {"command": ["true"], "pattern": "("}}, ["pattern", "regular expression"]),
    ({"fun": {"builtin": "sphere", "pattern": "(a)"}}, ["pattern", "only to a command"]),
]


@pytest.mark.parametrize(("changes", "words"), CASES, ids=[" ".join(words) for _, words in CASES])
def test_bad_input_is_named_before_any_evaluation(changes, words):
    objective = Recorded()
    with pytest.raises(ValueError) as caught:
        islands.minimize(**{"fun": objective, "bounds": BOX, "budget": 100, **changes})
    message = str(caught.value)
    assert all(word in message for word in words), message
    assert "\n" not in message and not objective.calls
