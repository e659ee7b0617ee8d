import gc
import re
import runpy

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import problem_of
from gpu_sched._search.encoding import Encoding
from gpu_sched._search.genetic.evolution import Evolution, Rules
from gpu_sched_kernels.backends.cpu import CpuBackend
from gpu_sched_kernels.problems.common.ga import operators
from tests.processes import ROOT

pytestmark = pytest.mark.xdist_group("nowait")


def child_of(first, second, crossover, key):
    child = np.zeros(len(first), int)
    operators.cross(first, second, child, crossover, key, np.zeros(first.max() + 1, int))
    return child.tolist()


def filled(first, second, kept):
    missing = iter(gene for gene in second if gene not in first[kept])
    return [first[i] if i in kept else next(missing) for i in range(len(first))]


@pytest.mark.parametrize("crossover", [operators.MX, operators.LRX])
def test_mx_keeps_the_middle_and_lrx_the_ends(crossover):
    first, second = np.array([3, 0, 5, 1, 4, 2]), np.array([2, 1, 0, 4, 3, 5])
    middles = [list(range(low, high)) for low in range(1, 5) for high in range(low + 1, 6)]
    kept = middles if crossover == operators.MX else [sorted({*range(6)} - {*middle}) for middle in middles]
    children = {tuple(child_of(first, second, crossover, key)) for key in range(300)}
    assert children == {tuple(filled(first, second, positions)) for positions in kept}


@pytest.mark.parametrize("crossover", [operators.MX, operators.LRX, operators.JOX])
def test_every_crossover_keeps_job_repetitions(crossover):
    genes, rng = [0, 0, 0, 1, 2, 2, 3, 3, 3, 3], np.random.default_rng(0)
    for key in range(100):
        assert sorted(child_of(rng.permutation(genes), rng.permutation(genes), crossover, key)) == genes


def test_ox_and_pmx_are_the_textbook_crossovers():
    first, second = [3, 0, 5, 1, 4, 2], [2, 1, 0, 4, 3, 5]
    cuts = [(low, high) for low in range(1, 5) for high in range(low + 1, 6)]

    def by_order(low, high):
        rest = [gene for gene in second[high:] + second[:high] if gene not in first[low:high]]
        return (*rest[6 - high :], *first[low:high], *rest[: 6 - high])

    def by_mapping(low, high):
        def mapped(gene):
            return mapped(second[first.index(gene)]) if gene in first[low:high] else gene

        return (*map(mapped, second[:low]), *first[low:high], *map(mapped, second[high:]))

    for crossover, textbook in ((operators.OX, by_order), (operators.PMX, by_mapping)):
        children = {tuple(child_of(np.array(first), np.array(second), crossover, key)) for key in range(300)}
        assert children == {textbook(*cut) for cut in cuts}


@pytest.mark.xdist_group("jobshop")
def test_breeding_by_times_and_local_search_each_gain():
    def makespan(**options):
        return gs.solve(gs.load("ta21"), "ga", iterations=15, population=100, backend="cpu", **options).objective

    assert makespan(crossover="jox") > 1.02 * makespan() > 1.04 * makespan(improve=100)


def children_of_clones(size, diversify, attempts):
    """The objective of a row, and the children of a population that has only that row, with no elite."""
    problem = problem_of(gs.load("la31", "nowait"))
    encoding = Encoding(problem.model(problem.instance, CpuBackend(2)))
    rules = Rules(size, "truncation", size, 1, "mx", 0.0, 0, diversify, attempts)
    evolution = Evolution(encoding, rules, 1, founders=encoding.upload(np.tile(np.arange(30), (size, 1)), None))
    evolution.tell(evolution.ask().objectives)
    return evolution.best_value, evolution.ask()


def test_duplicate_rows_give_way_and_the_first_stays():
    rows = children_of_clones(600, "rows", attempts=5)[1].rows.genes
    assert rows[0].tolist() == list(range(30))
    assert len(np.unique(rows, axis=0)) > 590


def test_equal_objectives_are_mutated_until_they_change():
    before, (rows, objectives, evaluations) = children_of_clones(50, "objectives", attempts=20)
    assert np.flatnonzero(objectives == before).tolist() == [0]
    assert np.array_equal(gs.Evaluator(gs.load("la31", "nowait")).population(rows.genes), objectives)
    assert evaluations >= 99


def test_a_repeat_that_is_shorter_than_a_restart_still_breeds():
    result = gs.solve(gs.load("la01", "nowait"), "ga", iterations=3, population=50, seconds=1e-9, backend="cpu")
    assert (result.iterations, result.evaluations) == (3, 6 * 50)


def test_a_finished_run_leaves_no_population_in_memory():
    gc.collect()
    gc.disable()
    try:
        for islands in (1, 2):
            gs.solve(gs.load("la01", "nowait"), "ga", iterations=2, population=50, islands=islands, backend="cpu")
        assert not [each for each in gc.get_objects() if type(each) is Evolution]
    finally:
        gc.enable()


@pytest.mark.parametrize("problem", ["jobshop", "nowait"])
def test_a_larger_population_ends_better(problem):
    instance = gs.load("la26", problem)
    means = [
        np.mean(
            [
                gs.solve(instance, "ga", iterations=40, population=size, seed=seed, backend="cpu").objective
                for seed in range(3)
            ]
        )
        for size in (30, 300, 5000)
    ]
    assert means[0] > means[1] > means[2]


def test_a_population_that_cannot_fit_is_refused_with_the_size_that_would(monkeypatch):
    monkeypatch.setattr(CpuBackend, "free_bytes", lambda self: 20_000_000)
    instance = gs.load("la01", "nowait")
    with pytest.raises(gs.InputError, match="would fit") as refusal:
        gs.solve(instance, "ga", population=10**9, backend="cpu")
    fitting = int(re.search(r"at most population=(\d+)", str(refusal.value))[1])
    assert (
        gs.solve(instance, "ga", population=fitting, iterations=1, backend="cpu").evaluations >= 2 * fitting > 200_000
    )


def test_the_packed_sort_is_stable():
    for scale in (1, 2**58):
        keys = np.random.default_rng(0).integers(-9, 9, 2000) * scale
        assert np.array_equal(CpuBackend().argsort(keys), np.argsort(keys, kind="stable"))


def test_the_pymoo_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "pymoo_ga.py"))
    assert 971 <= int(capsys.readouterr().out.split()[-1]) < 1100
