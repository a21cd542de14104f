import re
import tracemalloc

import pytest

from islands.formats.job_file import read_job
from islands.model.errors import JobError

TEXTS = {
    "toml": 'budget = 1e4\nobjective = "m:f"\n[variables]\n"größe" = { low = 1e-5, high = 1 }\n',
    "yaml": "Budget: 1e4\nobjective: m:f  \n\nvariables:\n  größe: {LOW: 1e-5, high: 1}\n",
    "json": '{"budget": 10000, "objective": "m:f",\n"variables": {"größe": [1e-5, 1]}}\n',
}
DOUBLING = "a0: &a0 {a: 1}\n" + "".join(
    f"a{i + 1}: &a{i + 1} FORM\n".replace("FORM", f"{{<<: [*a{i}, *a{i}]}}") for i in range(60)
)
TOO_MUCH = {
    "size.json": (lambda: " " * 2**23, "too large"),
    "depth.json": (lambda: "[" * 10**5, "32 levels"),
    "depth.toml": (lambda: "a = " + "[" * 40 + "]" * 40, "32 levels"),
    "depth.yaml": (lambda: "a: " + "[" * 40 + "]" * 40, "32 levels"),
    "dotted.toml": (lambda: '"a".' * 10**5 + "a = 1", "32 levels"),
    "keys.toml": (lambda: "".join(f"[t{i}{'.a' * 20}]\n" for i in range(9000)), "too many keys"),
    "values.toml": (lambda: f"a = [{'1,' * 10**6}]", "too many values"),
    "merges.yaml": (lambda: DOUBLING, "too many values"),
    "text.yaml": (lambda: f"a: &a {'x' * 10**6}\nb: [{'*a,' * 100}]", "too much text"),
    "cycle.yaml": (lambda: "a: &a [*a]", "no complete anchor"),
    "variables.json": (
        lambda: '{"budget": 1, "objective": "m:f", "variables": %s}' % ([[0, 1]] * 10_001),
        "10,000",
    ),
    "islands.yaml": (lambda: f"{TEXTS['yaml']}algorithm: [{'de,' * 1001}]", "at most 1,?000"),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("suffix", TEXTS)
def test_every_way_of_saving_gives_the_same_job(tmp_path, suffix, encoding):
    path = tmp_path / f"JOB.{suffix.upper()}"
    path.write_text(TEXTS[suffix], encoding, newline="\r\n")
    job = read_job(path)
    assert (job.budget, job.objective.python) == (10_000, "m:f")
    assert [(v.name, v.low, v.high) for v in job.variables] == [("größe", 1e-5, 1)]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.toml", "budjet = 5", "did you mean 'budget'"),
        ("a.toml", "seed = 1\ntimeout = 1,5", "line 2.*decimal comma"),
        ("a.toml", "objective = \u201csphere\u201d", "curly quotes"),
        ("a.yaml", "a:\n\tb: 1", "line 2.*begins with a tab"),
        ("a.yaml", "seed:\xa01\nbudget: 2", "the line above has a no-break space"),
        ("a.toml", "[objective]\nbuiltin = 'sphere'\nbudget = 5", "move it to the top"),
        ("a.toml", TEXTS["toml"] + "seed = 5", "job's seed, move it to the top"),
        ("a.json", " ", "is empty"),
        ("a.yaml", "seed: 1\nseed: 2", "twice"),
        ("a.yaml", "seed: !!bool maybe", "not valid YAML"),
        ("a.json", '{"seed": 1,}', "line 1"),
    ],
)
def test_a_mistake_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, "utf-8")
    with pytest.raises(JobError, match=message):
        read_job(tmp_path / name)


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "толщина"), ("gbk", "厚度")])
@pytest.mark.parametrize("suffix", ["toml", "yaml"])
def test_another_code_page_is_named_unless_only_comments_use_it(tmp_path, suffix, encoding, word):
    path = tmp_path / f"job.{suffix}"
    path.write_text(f"# {word}\n" + TEXTS[suffix].replace("größe", "a"), encoding)
    assert read_job(path).budget == 10_000
    path.write_text(f"# {word}\n" + TEXTS[suffix].replace("größe", word), encoding)
    with pytest.raises(JobError, match=r"line [56]: got text in an unknown code page.*UTF-8"):
        read_job(path)


def test_numbers_may_be_quoted(tmp_path):
    text = """
        budget = '1e3'
        seed = '1'
        x0 = { a = '0.5', n = '2' }
        variables = { a = ['1e-5', '1'], n = { type = 'integer', low = '1', high = '3' } }
        objective = { python = 'm:f', timeout = '2.5' }
        constraints = [{ coefficients = ['1', '2'], high = '4' }]
    """
    (tmp_path / "quoted.toml").write_text(text)
    (tmp_path / "plain.toml").write_text(re.sub(r"'(\d[^']*)'", r"\1", text))
    quoted, plain = (read_job(tmp_path / f"{name}.toml") for name in ("quoted", "plain"))
    assert quoted.model_dump(exclude={"x0"}) == plain.model_dump(exclude={"x0"})
    assert quoted.space().from_x(quoted.x0, "x0").tolist() == [0.5, 1]


@pytest.mark.parametrize("name", TOO_MUCH)
def test_input_past_a_limit_is_refused_in_little_memory(tmp_path, name):
    text, message = TOO_MUCH[name]
    (tmp_path / name).write_text(text(), "utf-8")
    tracemalloc.start()
    try:
        with pytest.raises(JobError, match=message):
            read_job(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


def test_the_limits_leave_room_for_the_largest_job(tmp_path):
    variables = "".join(f"v{i} = {{ low = 0.5, high = 1.5, log = true }}\n" for i in range(10_000))
    dots = "." * 80  # no dotted key, in a comment or a string
    text = f'budget = 1\nobjective = "m:f"\n# {dots}\nstore = "{dots}"\n[variables]\n{variables}'
    (tmp_path / "a.toml").write_text(text)
    assert len(read_job(tmp_path / "a.toml").variables) == 10_000
