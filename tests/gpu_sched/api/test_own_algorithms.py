"""Users' generator functions, in `solve` and in sweeps."""

import functools
import json
import shutil

import pytest

import gpu_sched as gs
from gpu_sched._api.own_sources import read_sources
from gpu_sched._sweep.plan import load_plan
from gpu_sched._sweep.sweep import run_sweep
from gpu_sched._sweep.work import Watcher
from gpu_sched_cluster.connect import local_client

pytestmark = pytest.mark.xdist_group("jobshop")
MINE = """
def search(evaluator, seed, size=4):
    from my_helpers import draw
    while True:
        yield draw(evaluator, size, seed)

def broken(evaluator, seed):
    yield evaluator.genes
    yield 1 / 0
"""
HELPERS = "def draw(evaluator, size, seed):\n    return evaluator.random(size, seed)[-1]\n"


def sampling(evaluator, seed, size=10, rule=min):
    for draw in range(5):
        rows = evaluator.random(size, seed + draw)
        yield rows[rule(range(size), key=evaluator.population(rows).__getitem__)]


def test_it_gets_the_budget_the_history_and_the_counts():
    shop = gs.load("ta01")
    result = gs.solve(shop, sampling, iterations=3, seed=7, size=20, decoder="gap-filling", backend="cpu")
    evaluator = gs.Evaluator(shop, "cpu", decoder="gap-filling")
    assert result.objective == min(evaluator.population(evaluator.random(20, seed)).min() for seed in (7, 8, 9))
    assert (result.algorithm, result.iterations, result.evaluations) == ("sampling", 3, 60)
    assert result.parameters == {"size": 20, "decoder": "gap-filling"}
    assert result.history[-1]["objective"] == result.objective
    ended = gs.solve(shop, functools.partial(sampling, rule=max), backend="cpu")
    assert (ended.algorithm, ended.stopped_by, ended.iterations) == ("sampling", "finished", 5)


def test_the_time_limit_reaches_into_a_long_call():
    def slow(evaluator, seed):
        yield evaluator.improve(evaluator.random(2), iterations=10)
        yield evaluator.improve(evaluator.random(2), iterations=2**30)

    result = gs.solve(gs.load("ta41"), slow, time_limit=1, backend="cpu")
    assert (result.stopped_by, result.iterations) == ("time", 1)


def test_faults_are_named():
    def malformed(evaluator, seed):
        yield evaluator.genes[::-1] + 1

    for function, options, cause in [
        (malformed, {}, r"test_own_algorithms.py: line \d+: malformed yielded no sound row: .*position 0 holds 15"),
        (lambda evaluator, seed: evaluator.genes, {}, "must yield its rows"),
        (lambda evaluator: None, {}, "cannot be called with an evaluator, a seed"),
        (sampling, {"sise": 3}, "did you mean 'size'"),
        (sampling, {"rule": max}, "functools.partial"),
        ("nowhere:search", {}, "no nowhere.py"),
        ("random:search", {}, "give yours another"),
    ]:
        with pytest.raises(gs.InputError, match=cause):
            gs.solve(gs.load("ta01"), function, iterations=1, backend="cpu", **options)


def test_an_installed_package_is_found(tmp_path, monkeypatch):
    package = tmp_path / "site" / "my_lab"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("from .parts import search")
    (package / "parts.py").write_text("def search(evaluator, seed):\n    yield evaluator.genes")
    monkeypatch.syspath_prepend(package.parent)
    assert sorted(read_sources("my_lab:search", tmp_path).files) == ["my_lab/__init__.py", "my_lab/parts.py"]
    assert gs.solve(gs.load("ta01"), "my_lab:search", backend="cpu").iterations == 1


def test_a_sweep_sends_the_source_and_runs_it_anew_after_an_edit(tmp_path):
    folder, warnings = tmp_path / "plan", []

    def sweep(client, helpers):
        """The files are gone by the time that the workers need them."""
        folder.mkdir()
        (folder / "mine.py").write_text(MINE)
        (folder / "my_helpers.py").write_text(helpers)
        entries = '[[algorithms]]\nname = "mine:search"\nsize = 3\n[[algorithms]]\nname = "mine:broken"'
        (folder / "plan.toml").write_text(f'instances = ["ta01"]\niterations = 2\nbackend = "cpu"\n{entries}')
        plan = load_plan(folder / "plan.toml")
        shutil.rmtree(folder)
        return run_sweep(plan, tmp_path / "out", client, None, Watcher(lambda _: None, warnings.append))

    with local_client(workers=1, threads=1) as client:
        first, again, edited = (sweep(client, text) for text in (HELPERS, HELPERS, HELPERS.replace("-1", "+0")))
    assert [(each.new, each.failed) for each in (first, again, edited)] == [(1, 1), (0, 1), (1, 1)]
    evaluator = gs.Evaluator(gs.load("ta01"), "cpu")
    values = evaluator.population(evaluator.random(3))
    assert (first.rows[0]["objective"], edited.rows[0]["objective"]) == (values[-1], values[0])
    assert first.rows[0]["setup"] == "mine:search size=3"
    assert "mine.py, line 9, in broken: `yield 1 / 0` → ZeroDivisionError" in first.rows[1]["error"]
    assert json.loads((tmp_path / "out" / edited.rows[0]["file"]).read_text())["source_digest"]
