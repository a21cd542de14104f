import json
import subprocess
import sys
import tempfile

import pytest

import islands
from tests.support import ROOT, is_running, lines, wait_until

LINE = {"x": (0, 5)}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.chdir(tmp_path)


def evaluate(script, *arguments, bounds=LINE, **objective):
    """One evaluation of a shell script, as stored."""
    command = ["sh", "-c", script, "sh", *arguments]
    run = islands.minimize({"command": command, **objective}, bounds, budget=1, store="one.run")
    return next(run.evaluations())


def test_a_script_beside_the_job_gets_its_point_both_ways(tmp_path):
    (tmp_path / "model.py").write_text(
        "import json, sys\n"
        "given = json.load(sys.stdin)\n"
        "assert [repr(given['x']['x']), str(given['seed'])] == sys.argv[1:]\n"
        "print('log line')\n"
        "print(json.dumps({'cost': abs(given['x']['x'] - 2), 'mass': 3}), end='\\n\\n')\n"
    )
    objective = {"command": [sys.executable, "-S", "model.py", "{x}", "{seed}"]}
    run = islands.minimize(objective, LINE, budget=12, objectives="cost", store="a.run")
    assert run.failures == 0 and run.fun == abs(run.x["x"] - 2)
    assert next(run.evaluations()).outputs["mass"] == 3
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.parametrize("text", ["<script>", "=1+1", "a b; rm", "größe", "$(id) {seed}"])
def test_names_and_choices_stay_text(tmp_path, text):
    seen = tmp_path / "seen"
    bounds = {text: islands.Choice([text])}
    assert evaluate(f'printf %s "$1" > {seen}; echo 0', f"{{{text}}}", bounds=bounds).fun == 0
    assert seen.read_text() == text


def test_fortran_exponents_are_read_after_log_lines():
    assert evaluate("echo step 1 of 2; echo 7 >&2; echo ' 1.5D+03 '; echo").fun == 1500


def test_a_decimal_comma_is_named():
    assert "decimal comma" in evaluate("echo 1,5").failure.reason


def test_a_failure_keeps_its_status_and_the_end_of_its_output():
    failure = evaluate("seq 100000; echo diverged >&2; exit 3").failure
    assert failure.exit_status == 3 and "status 3" in failure.reason
    assert failure.output.endswith("100000\ndiverged") and len(failure.output) < 5_000


def test_a_program_that_always_fails_stops_the_job_and_is_quoted():
    result = islands.minimize({"command": ["echo", "ERROR"]}, LINE, budget=10_000)
    assert result.nfev <= 60 and not result.success and "ERROR" in result.message


def test_a_passing_fault_is_retried(tmp_path):
    script = f"[ -e {tmp_path}/$2 ] && echo $1 || {{ touch {tmp_path}/$2; exit 1; }}"
    command = ["sh", "-c", script, "sh", "{x}", "{seed}"]
    result = islands.minimize({"command": command}, LINE, budget=15, max_retries=1)
    assert (result.nfev, result.failures, result.retries) == (15, 0, 15)


@pytest.mark.parametrize(("ending", "failed"), [("wait", True), ("echo 1", False)])
def test_no_descendant_outlives_an_evaluation(tmp_path, ending, failed):
    pids = tmp_path / "pids"
    start = f"sleep 600 & echo $! >> {pids}"
    outcome = evaluate(f"{start}; setsid {start}; env -i {start}; {ending}", timeout=3)
    assert (outcome.failure is not None and "timed out" in outcome.failure.reason) == failed
    assert len(lines(pids)) == 3
    wait_until(lambda: not any(map(is_running, lines(pids))), 20)


def test_templates_files_environment_and_a_result_file(tmp_path):
    (tmp_path / "deck.in").write_bytes("n = {n:03d} {own} {{n}} größe\r\n".encode("utf-16"))
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "table").write_text("gain = 1\ngain = 2.5e1 dB\n")
    outcome = evaluate(
        f"cp input/deck {tmp_path}/seen; {{ cat data/table; echo size $SIZE; }} > out.txt",
        bounds={"n": islands.Integer(7, 7)},
        templates={"input/deck": "deck.in"},
        files=["data"],
        env={"SIZE": "{n}"},
        result_file="out.txt",
        pattern=r"^gain = (?P<gain>\S+)",
    )
    assert outcome.outputs == {"gain": 25} and outcome.fun == 25
    assert (tmp_path / "seen").read_text() == "n = 007 {own} {n} größe\n"
    (tmp_path / "one.run").unlink()
    assert evaluate("echo $SIZE", bounds={"n": islands.Integer(7, 7)}, env={"SIZE": "{n}"}).fun == 7


def test_a_likely_typo_in_a_template_is_refused(tmp_path):
    (tmp_path / "deck").write_text("t = {thicknes}")
    with pytest.raises(ValueError, match="did you mean 'thickness'"):
        evaluate("echo 1", bounds={"thickness": (0, 1)}, templates={"deck": "deck"})


def test_the_folders_of_failures_can_be_kept(tmp_path):
    failure = evaluate(
        "echo half > partial.txt", result_file="out.txt", keep_failed="failed"
    ).failure
    (kept,) = (tmp_path / "failed").iterdir()
    assert "out.txt" in failure.reason and str(kept) in failure.reason
    assert (kept / "partial.txt").read_text() == "half\n"


def test_output_of_any_size_is_read_in_bounded_memory():
    script = "echo cost 4; head -c 200000000 /dev/zero | tr '\\0' x; yes line | head -c 100000000"
    objective = json.dumps({"command": ["sh", "-c", script], "pattern": r"cost (\d)"})
    code = (
        "import islands, tracemalloc; islands.minimize('sphere', budget=1); tracemalloc.start();"
        f"print(islands.minimize({objective}, [(0, 1)], budget=1).fun);"
        "print(tracemalloc.get_traced_memory()[1])"
    )
    value, peak = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split()
    assert float(value) == 4 and int(peak) < 40e6
