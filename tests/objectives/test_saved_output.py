"""Simulators' output and users' templates, as they are really written."""

import json
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import islands
from islands.objectives.faults import EvaluationError
from islands.objectives.output import OutputReader
from islands.objectives.templates import Placeholders

SEEDED = settings(derandomize=True, max_examples=300, deadline=None, database=None)
FINITE = st.floats(allow_nan=False, allow_infinity=False)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
SPELLINGS = [repr, "{:+.17E}".format, lambda value: f"{value:25.17e}".replace("e", "D")]


def read(data, pattern=None, piece=1 << 16):
    reader = OutputReader(pattern)
    for start in range(0, len(data), piece):
        reader.feed(data[start : start + piece])
    return reader.answer()


@SEEDED
@given(
    value=FINITE,
    spell=st.sampled_from(SPELLINGS),
    log=st.lists(st.text("größe 1.5{,°", max_size=9), max_size=3),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    blank=st.sampled_from(["", " ", "\t", "\N{NO-BREAK SPACE}", "\x1a"]),
    encoding=st.sampled_from(ENCODINGS),
    piece=st.integers(1, 9),
)
def test_the_last_number_is_read_exactly(value, spell, log, end, blank, encoding, piece):
    text = end.join([*log, spell(value), blank, ""])
    assert read(text.encode(encoding), piece=piece) == value


@SEEDED
@given(
    st.dictionaries(st.text("größe =", max_size=4), FINITE),
    st.sampled_from(ENCODINGS),
    st.integers(1, 9),
)
def test_named_outputs_are_read_exactly(outputs, encoding, piece):
    text = f"log\r\n{json.dumps(outputs, ensure_ascii=False)}\r\n"
    assert read(text.encode(encoding), piece=piece) == outputs


@SEEDED
@given(
    st.binary(max_size=12) | st.text('019.,+-eD[{"\n', max_size=9).map(str.encode),
    st.sampled_from([None, r"(\S+)"]),
)
def test_any_output_is_an_answer_or_a_failure(data, pattern):
    try:
        answer = read(data, pattern)
    except EvaluationError as error:
        assert "expected" in str(error) or "JSON" in str(error) or "pattern" in str(error)
    else:
        assert isinstance(answer, float | list | dict)


@pytest.mark.parametrize(
    ("text", "pattern"),
    [
        ("1,5", None),
        ("1.234,5", None),
        ("cost = 1,234.5", r"cost = ([\d.]+)"),
        ("cost = 1,5", r"cost = (\S+)"),
        ("cost = 1,5", r"cost = ([-\d.eE+]+)"),
    ],
)
def test_a_decimal_comma_is_never_misread(text, pattern):
    with pytest.raises(EvaluationError, match="decimal comma"):
        read(text.encode(), pattern)


@pytest.mark.parametrize(
    ("text", "value"),
    [("cost = 1.5D+03", 1500), ("cost = 1.5e-3 kg", 0.0015), ("cost = 1.5,2.5", 1.5)],
)
def test_a_pattern_never_cuts_a_number_short(text, value):
    assert read(text.encode(), r"cost = ([\d.]+)") == value


@SEEDED
@given(st.text("{}a:$\\1 ", max_size=8), FINITE)
def test_a_value_stays_text_and_a_number_exact(text, number):
    filled = Placeholders({"a": "", "b": 0.0}).fill("{a}|{b}|{{a}}", {"a": text, "b": number})
    assert filled == f"{text}|{number!r}|{{a}}"


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_template_gives_the_same_input_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "deck.in").write_text("größe\n{größe}\n", encoding, newline="\r\n")
    script = "print(open('deck', encoding='utf-8').read().removeprefix('größe'))"
    objective = {
        "command": [sys.executable, "-c", script],
        "templates": {"deck": tmp_path / "deck.in"},
    }
    result = islands.minimize(objective, {"größe": (0, 1)}, budget=1, algorithm="de")
    assert result.fun == result.x["größe"]
