import numpy as np
import pytest
from scipy.optimize import minimize, rosen

import islands
from islands.algorithms.single.gene_matrix import GeneMatrix
from islands.algorithms.single.sensing import REFINERS
from islands.testing import check_algorithm


def solve(problem, budget=100_000, dimension=30, shift=None, **algorithm):
    objective = {"builtin": problem, "dimension": dimension, "shift": shift}
    return islands.minimize(
        objective, algorithm={"restart": False, **algorithm}, budget=budget, seed=1
    )


def test_mutagenesis_fills_the_gene_matrix_a_cell_a_point():
    matrix, x = GeneMatrix(2, 3), np.tile([0.0, 1.0], (9, 1))
    matrix.mark(x)
    assert matrix.visited.tolist() == [[True, False, False], [False, False, True]]
    mutants = matrix.mutagenesis(np.random.default_rng(1), x)
    assert sorted(np.minimum(3 * mutants // 1, 2).tolist()) == [[0, 0], [0, 1], [1, 2], [2, 2]]
    assert (mutants != x[:4]).sum(axis=1).tolist() == [1] * 4
    assert matrix.full
    assert not len(matrix.mutagenesis(np.random.default_rng(1), x))


def test_the_raw_coding_crowds_the_origin_and_the_box_coding_does_not(bench):
    for coding, median in (("raw", 0.5), ("box", 50)):
        run = bench({"name": "qcga", "coding": coding}, dimension=60, bounds=(-100, 100))
        assert np.median(np.abs(200 * run.step()[0] - 100)) == pytest.approx(median, rel=0.1)


@pytest.mark.parametrize("coding", ["raw", "box"])
def test_chromosomes_keep_decoding_to_their_members(bench, coding):
    run = bench({"name": "qcga", "coding": coding, "mutagenesis": True}, bounds=(-3, 8))
    qcga = run.algorithm
    run.step()
    assert qcga.accept(run.score(np.full((1, 5), 0.3)), "worst")
    assert 5 in [len(batch) for batch in run.step(6)]  # the mutants
    assert qcga.decode(qcga.genes) == pytest.approx(qcga.members.x)


def test_qcga_can_fix_its_batch(bench):
    assert {len(batch) for batch in bench({"name": "qcga", "batch": 7}).step(9)[1:]} == {7}


@pytest.mark.slow
def test_qcga_has_the_published_quality_and_cost_on_the_sphere():
    result = solve("sphere", name="qcga", coding="raw")
    assert result.fun < 1e-12
    assert result.nfev == pytest.approx(34_931, rel=0.1)
    assert "3,000 generations" in result.message


def test_ses_solves_the_sphere_by_its_model_and_stops_by_the_gene_matrix():
    result = solve("sphere", shift=1, name="ses", refinement="none")
    assert result.fun < 1e-12
    assert "the gene matrix is full" in result.message
    assert (
        solve("sphere", result.nfev, shift=1, name="ses", refinement="none", model="none").fun > 1
    )


@pytest.mark.parametrize("form", [{"sample": "family"}, {"single_batch": True}])
def test_the_other_forms_of_the_regression_help_too(form):
    plain = {"name": "ses", "refinement": "none", "stop_when_covered": False, "generations": 12}
    errors = [
        solve("sphere", dimension=4, shift=1, **plain | f).fun for f in (form, {"model": "none"})
    ]
    assert errors[0] < errors[1] / 10


def test_the_raw_regression_finds_a_spheres_centre_in_the_variables_own_units():
    bounds, centre = [(-5, 5), (0, 20), (-300, -100)], np.array([1, 7, -220])
    ses = {"name": "ses", "refinement": "none", "stop_when_covered": False, "generations": 3}
    for seed in (1, 2, 3):
        raw, none = (
            islands.minimize(
                lambda x: np.sum((x - centre) ** 2, axis=1),
                bounds,
                algorithm=ses | {"model": model, "restart": False},
                budget=2_000,
                seed=seed,
                vectorized=True,
            ).fun
            for model in ("raw", "none")
        )
        assert raw < 1e-8 < none


def test_the_radial_model_helps_though_it_is_not_exact():
    plain = {"name": "ses", "refinement": "none", "stop_when_covered": False, "generations": 25}
    radial, none = (solve("sphere", shift=1, model=m, **plain).fun for m in ("rbf", "none"))
    assert radial < none / 3


def test_a_single_batch_is_one_request_a_generation(bench):
    run = bench({"name": "ses", "single_batch": True, "stop_when_covered": False})
    sizes = [len(batch) for batch in run.step(20)[1:]]
    assert len(sizes) == 19
    assert min(sizes) >= 300
    assert max(sizes) == 306  # with the model's point and five mutants


def test_recombination_takes_one_block_from_each_of_five_parents(bench):
    run = bench({"name": "ses", "crossover": 1}, dimension=12)
    run.step()
    ses = run.algorithm
    ses.sigmas = ses.members.x / 2
    x, sigmas = ses.recombine()
    parents = (x[:, None] == ses.members.x).argmax(axis=1)
    assert np.array_equal(sigmas, x / 2)
    assert {(len(set(row)), np.count_nonzero(np.diff(row))) for row in parents} == {(5, 4)}


@pytest.mark.parametrize("refinement", ["bfgs", "nelder-mead"])
@pytest.mark.parametrize("name", ["qcga", "ses"])
def test_a_short_budget_still_ends_in_a_refinement(name, refinement):
    job = {"budget": 3000, "dimension": 3, "shift": 1, "name": name, "stop_when_covered": False}
    assert solve("rosenbrock", refinement=refinement, **job).fun < 1e-8
    assert solve("rosenbrock", refinement="none", **job).fun > 1e-4


def test_a_refinement_does_not_crawl_at_the_limit_of_forward_differences(bench):
    for start in np.random.default_rng(1).normal(0.3, 1e-4, (12, 1, 30)):
        run = bench(REFINERS["bfgs"], dimension=30)
        run.algorithm.starts = run.score(start)
        run.step()
        while run.algorithm.descending:
            run.step()
        assert run.algorithm.members.value[0] < 1e-25
        assert run.algorithm.spent < 1000


@pytest.mark.slow
def test_a_form_with_every_switch_turned_keeps_the_contract():
    switches = {"model": "rbf", "sample": "family", "single_batch": True, "marking": "survivors"}
    check_algorithm({"name": "ses", "population": 8, "elites": 2, "restart": False, **switches})


@pytest.mark.parametrize("adaptive", [False, True])
def test_nelder_mead_takes_scipys_path(bench, adaptive):
    def rough(x):  # which forces shrinks
        return rosen(8 * (x - 0.4)) + 3 * np.sin(900 * x).sum(axis=0)

    run = bench(
        {"name": "nelder-mead", "radius": 0.05, "adaptive": adaptive}, lambda x: rough(x.T), 3
    )
    run.algorithm.starts = run.score(start := np.array([[0.45, 0.4, 0.55]]))
    batches, theirs = run.step(25), []
    assert 3 in map(len, batches[1:])
    ours = np.vstack([start, *batches])
    options = {"initial_simplex": ours[:4], "adaptive": adaptive, "xatol": 0, "fatol": 0}
    minimize(lambda x: theirs.append(x) or rough(x), ours[0], method="Nelder-Mead", options=options)
    assert ours == pytest.approx(np.array(theirs[: len(ours)]), abs=1e-10)


def test_nelder_meads_batch_saves_requests_on_the_same_path(bench):
    single, wide = (bench({"name": "nelder-mead", "batch": size}) for size in (1, 4))
    assert len(wide.step(15)) < 0.7 * len(single.step(15))
    assert np.array_equal(single.algorithm.vertices, wide.algorithm.vertices)


def test_nelder_mead_finds_a_kink_on_a_bound():
    result = islands.minimize(
        lambda x: np.abs(x - [-1, 0.3, 0.6]).sum(),
        [(0, 1)] * 3,
        algorithm="nelder-mead",
        budget=900,
        seed=1,
    )
    assert result.x == pytest.approx([0, 0.3, 0.6], abs=1e-7)


@pytest.mark.parametrize("shift", [1, 2, 3])
def test_ses_leaves_rastrigins_local_minima_only_by_its_axis_search(shift):
    assert solve("rastrigin", dimension=15, shift=shift, name="ses").fun < 1e-6
    assert solve("rastrigin", dimension=15, shift=shift, name="ses", axis_search=False).fun > 1
