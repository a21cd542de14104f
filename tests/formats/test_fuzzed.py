"""Inputs that once broke a reader. Each must give a value or a clear refusal."""

import pytest

from fuzz.readers import READERS, SAMPLES

FOUND = [
    ("numerals", b":0"),
    ("output", b"\0:0"),
    ("output", b'\0{"\\ud800": 1, "cost": 1}'),
    ("templates", b"{seed:c}"),
    ("templates", b"{a:99999999999}"),
    ("jobs", b'\1"line 99": 1\n"line 99": 2'),
    ("jobs", b'\1objective: {command: [a], pattern: "(a{99999999999999999999})"}'),
]


@pytest.mark.parametrize(("reader", "data"), FOUND)
def test_an_input_that_broke_a_reader(reader, data):
    READERS[reader](data)  # holds the assertions


@pytest.mark.parametrize("reader", READERS)
def test_the_fuzzers_starting_inputs(reader):
    for sample in SAMPLES[reader]:
        READERS[reader](sample.encode())
