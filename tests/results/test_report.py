import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import islands

TAG = "</script><img src=x onerror=\"document.title='run'\"><b>"
BOX = [(-5, 5)] * 2


def bowl(x):
    return np.sum((x - 1) ** 2, axis=1)


def report(cli, store="a.run"):
    """The page without its scripts, and its figures by their section's title."""
    cli("report", store, "--output", "a.html")
    page = Path("a.html").read_text("utf-8").split("</main>")[0]
    figures = {
        re.search("<h2>(.*?)</h2>", part)[1]: list(
            map(json.loads, re.findall('json">(.*?)</script>', part))
        )
        for part in page.split("<section")[1:]
    }
    return html.unescape(re.sub("<script.*?</script>", "", page)), figures


def test_the_charts_agree_with_the_run(cli):
    def hill(x):
        return np.where(x[:, 0] > 4, np.nan, -bowl(x))

    options = {"algorithm": [{"name": "de", "population": 10}, "cmaes"], "vectorized": True}
    run = islands.maximize(hill, BOX, budget=1000, seed=1, store="a.run", **options)
    text, figures = report(cli)
    for trace, island in zip(figures["Convergence"][0]["data"], run.islands, strict=True):
        assert trace["y"] == sorted(trace["y"])
        assert trace["y"][-1] == island.best
    for trace, island in zip(figures["Budget shares"][0]["data"], run.islands, strict=True):
        assert sum(trace["y"][:-1]) == island.nfev
    sent = np.sum(figures["Migrations"][0]["data"][0]["z"], axis=0)
    assert sent.tolist() == [island.immigrants for island in run.islands]
    first, second = (panel["data"][1] for panel in figures["Variables against the objective"])
    assert first["y"] == hill(np.transpose([first["x"], second["x"]])).tolist()
    busy = figures["Worker use"][0]["data"][0]
    worked = sum(evaluation.seconds for evaluation in run.evaluations())
    assert np.diff(busy["x"]) @ busy["y"][:-1] == pytest.approx(worked, rel=1e-3)
    assert f"{run.failures} \N{MULTIPLICATION SIGN} the objective gave NaN" in text


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_a_front_shows_its_compromise(cli, objectives):
    def distances(x):
        return np.column_stack([bowl(x + [np.cos(k), np.sin(k)]) for k in range(objectives)])  # noqa: RUF005

    run = islands.minimize(
        distances, BOX, objectives=objectives, vectorized=True, budget=600, seed=1, store="a.run"
    )
    _, figures = report(cli)
    front, compromise = figures["Pareto front"][0]["data"]
    if objectives < 5:
        assert front["x"] == [solution.fun[0] for solution in run.solutions]
        assert compromise["x"] + compromise["y"] == run.fun[:2].tolist()
        assert all(t["y"] == sorted(t["y"]) for t in figures["Convergence"][0]["data"])
    else:
        assert len(compromise["y"]) == objectives


def test_a_noisy_answer_shows_its_interval(cli):
    objective = {"builtin": "sphere", "dimension": 2, "noise": 1}
    run = islands.minimize(objective, budget=500, noisy=True, seed=1, store="a.run")
    text, figures = report(cli)
    assert "95% interval {:.6g} to {:.6g}".format(*run.interval) in text
    luckiest = min(evaluation.fun for evaluation in run.evaluations())
    assert all(min(trace["y"]) > luckiest for trace in figures["Convergence"][0]["data"])


def test_a_run_that_is_still_going(cli):
    with islands.Optimizer(BOX, budget=100, seed=1, store="a.run") as optimizer:
        assert "Convergence" not in report(cli)[1]
        for _ in range(5):
            (trial,) = optimizer.ask(1)
            optimizer.tell(trial, float(np.sum(trial.x**2)))
        text, figures = report(cli)
    assert "running" in text
    assert len(figures["Variables against the objective"][0]["data"][1]["x"]) == 5


@pytest.mark.parametrize(
    ("fun", "options", "words"),
    [
        (lambda x: 1 / 0, {}, "ZeroDivisionError"),
        (sum, {"constraints": [{"coefficients": [1, 1], "low": 99}]}, "least violation"),
        (sum, {"bounds": [(1, 1)]}, "All variables are fixed"),
        (sum, {"budget": 1}, "1 of 1 successful"),
        (sum, {"bounds": [(0, 1)] * 30, "algorithm": ["de"] * 20}, "12 of 30 variables"),
    ],
)
def test_unusual_runs(cli, fun, options, words):
    islands.minimize(fun, **{"bounds": BOX, "budget": 60, "seed": 1, **options}, store="a.run")
    assert words in report(cli)[0]


def test_the_page_does_not_grow_with_the_run(cli):
    sizes = []
    for budget in (3_000, 30_000):
        options = {"vectorized": True, "algorithm": "de", "seed": 1, "store": f"{budget}.run"}
        islands.minimize(bowl, BOX, budget=budget, **options)
        report(cli, options["store"])
        sizes.append(Path("a.html").stat().st_size)
    assert sizes[1] - sizes[0] < 20_000


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_draws_every_chart_and_runs_no_users_text(cli, tmp_path):
    def fun(x):
        if x[TAG] > 0.9:
            raise ValueError(TAG)
        return {"<i>cost": x[TAG], "b": 1 - x[TAG]}

    bounds = {TAG: (0, 1), "größe": islands.Choice(["<b>bold</b>", "=1+1"])}
    islands.minimize(fun, bounds, objectives=["<i>cost", "b"], budget=300, seed=1, store="a.run")
    _, figures = report(cli)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--enable-logging=stderr"),
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    command = ["chromium", *flags, "--dump-dom", (tmp_path / "a.html").as_uri()]
    browser = subprocess.run(command, capture_output=True, text=True, check=True, timeout=300)
    assert not re.search("CONSOLE.*a.html", browser.stderr)  # an error, or a refused request
    assert "<title>a.run</title>" in browser.stdout
    drawn = re.sub("<script.*?</script>", "", browser.stdout, flags=re.DOTALL)
    drawn = re.sub('data-unformatted=".*?"', "", drawn)
    assert drawn.count('class="cartesianlayer"') == sum(map(len, figures.values())) > 5
    assert not re.search("<(img|b|i)[ >]", drawn)
    labels = set(map(html.unescape, re.findall("<text[^>]*>([^<]*)</text>", drawn)))
    assert {"<b>bold</b>", "=1+1", "größe", "<i>cost"} <= labels
    assert f"ValueError: {TAG}" in html.unescape(drawn)


@pytest.mark.parametrize("dimension", [1, 2])
def test_every_optimum_is_drawn(cli, dimension):
    def valleys(x):
        return np.sum((x**2 - 4) ** 2, axis=1)

    options = {"goal": "all_optima", "vectorized": True, "budget": 3000, "seed": 1}
    run = islands.minimize(valleys, BOX[:dimension], store="a.run", **options)
    drawn = report(cli)[1]["Optima"][0]["data"][-1]
    assert drawn["x"] == [solution.x[0] for solution in run.solutions]
    assert set(np.round(drawn["x"])) == {-2, 2}
