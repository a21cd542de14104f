import csv
import itertools

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

from benchmarks.applications import INSTANCES, example, read_instance

plan = example("trim_loss", "plan")
# Ali (2011): an optimal plan for each instance, as repeats and patterns.
PUBLISHED = {
    1: ([9, 7, 3], [(1, 2, 0, 2), (0, 1, 3, 1), (2, 1, 0, 2)]),
    2: ([4, 3, 1], [(1, 0, 3, 1), (1, 2, 0, 2), (3, 1, 0, 1)]),
    3: ([6, 4], [(2, 1, 0, 1, 1), (0, 0, 4, 0, 1)]),
    4: ([8, 7], [(1, 2, 0, 0, 0, 2), (0, 0, 2, 1, 2, 0)]),
}


def valid_patterns(orders):
    every = np.array([*itertools.product(range(orders.pieces + 1), repeat=len(orders.widths))])
    trim = orders.roll - every @ orders.widths
    return every[(trim >= 0) & (trim <= orders.trim) & (every.sum(axis=1) <= orders.pieces)]


@pytest.mark.parametrize("instance", INSTANCES)
def test_the_search_reaches_the_published_optimum(instance):
    orders, optimum = read_instance(instance), INSTANCES[instance][-1]
    valid, reached = valid_patterns(orders).tolist(), 0
    for seed in range(1, 11):
        coding = plan.Sequential(orders, len(orders.widths))
        result, found = plan.solve(coding, seed=seed, target=optimum + 1e-9)
        repeats, patterns = found.repeats[found.repeats > 0], found.patterns[found.repeats > 0]
        assert all(pattern in valid for pattern in patterns.tolist())
        assert (repeats @ patterns >= orders.demands).all()
        cost = repeats.sum() + 0.1 * sum(range(1, len(repeats) + 1))
        assert result.fun == pytest.approx(cost)
        assert cost >= optimum - 1e-9
        reached += cost <= optimum + 1e-9
    assert reached >= 8


def test_another_table_gets_as_few_rolls_as_an_integer_program_finds(tmp_path, capsys):
    table, output = tmp_path / "orders.csv", tmp_path / "plan.csv"
    rows = "Week 12\n\nDemand;Width\n40;21,5\n17;33\n0;50\n25;41,5\n31;56\n8;33\n"
    table.write_text(rows, encoding="utf-16")
    plan.main([str(table), "--roll=110", "--budget=3000", f"--output={output}"])

    orders = plan.Orders(np.array([21.5, 33, 41.5, 56]), np.array([40, 25, 25, 31]), 110, 110, 5)
    valid = valid_patterns(orders)
    meets_demand = LinearConstraint(valid.T, lb=orders.demands)
    fewest = round(milp(np.ones(len(valid)), constraints=meets_demand, integrality=1).fun)
    header, *cuts = csv.reader(output.read_text().splitlines())
    cuts = np.array(cuts, dtype=float)
    assert header == ["rolls", "21.5", "33", "41.5", "56", "trim"]
    assert cuts[:, 0].sum() == fewest
    assert (cuts[:, 0] @ cuts[:, 1:-1] >= orders.demands).all()
    assert (cuts[:, 1:-1] @ orders.widths + cuts[:, -1] == 110).all()
    assert f"{fewest} rolls in {len(cuts)} patterns" in capsys.readouterr().out


@pytest.mark.parametrize(("instance", "count"), [(1, 11), (2, 34), (3, 78), (4, 51)])
def test_every_valid_pattern_is_part_of_one_on_offer(instance, count):
    orders = read_instance(instance)
    valid, offered = valid_patterns(orders), orders.patterns()
    assert len(valid) == count
    assert (valid[:, None] <= offered).all(axis=2).any(axis=1).all()
    assert all(pattern in valid.tolist() for pattern in offered.tolist())


@pytest.mark.parametrize("instance", INSTANCES)
def test_the_papers_coding_prices_the_published_plan_and_allows_no_less(instance):
    _, _, most_repeats, optimum = INSTANCES[instance]
    coding, size = plan.Paper(read_instance(instance), most_repeats), len(most_repeats)
    repeats, patterns = PUBLISHED[instance]
    table = np.zeros((size + 2, size))
    table[0, : len(repeats)], table[1, : len(repeats)] = 1, repeats
    table[2 : 2 + len(patterns)] = patterns
    x = table.reshape(1, -1)
    assert coding.cost(x) == pytest.approx([optimum])
    assert coding.excess(x).max() <= 0
    one_less = x - np.eye(x.size)[: 2 * size]
    assert (coding.excess(one_less).max(axis=1) > 0).all()


def test_the_papers_coding_gives_a_valid_plan():
    orders = read_instance(2)
    result, found = plan.solve(plan.Paper(orders, INSTANCES[2][2]), seed=1, target=30)
    assert result.feasible
    assert result.fun >= 8.6
    assert (found.made >= orders.demands).all()


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("width,demand\n2000,3", [], "line 2, column 'width': got 2000.0; expected above 0"),
        ("width,demand\n200,2.5", [], "column 'demand': got 2.5; expected a whole number"),
        ("width,amount\n200,2", [], "has no column 'demand'"),
        ("200\n300", [], "two columns"),
        ("width,demand\n200,0", [], "some demand"),
        ("width,demand\n1000,2", ["--trim=10"], "no pattern has the width 1000"),
        ("width,demand\n1000,2", ["--trim=-1"], "--trim: got -1.0"),
        ("1000,2\n1100,2", ["--patterns=1", "--budget=100"], "raise --budget or --patterns"),
        ("1,2\n2,2\n3,2", [], "more than 200,000 patterns"),
    ],
)
def test_bad_orders_get_a_message(tmp_path, capsys, rows, flags, message):
    (table := tmp_path / "orders.csv").write_text(rows)
    with pytest.raises(SystemExit, match="2"):
        plan.main([str(table), "--roll=1850", *flags])
    assert message in capsys.readouterr().err


def test_the_plan_never_overwrites_the_orders(tmp_path):
    (table := tmp_path / "orders.csv").write_text("300,2")
    with pytest.raises(SystemExit):
        plan.main([str(table), "--roll=1850", f"--output={table}"])
    assert table.read_text() == "300,2"
