"""Proofs for the three shops, and the early end of a toy's search."""

import collections
import importlib.util

import psutil
import pytest

import gpu_sched as gs
from gpu_sched._problems.shops import exact
from gpu_sched._search import helper
from tests import samples
from tests.marks import slow
from tests.processes import python
from tests.reference.search import best_row_value

pytestmark = pytest.mark.xdist_group("exact")
SHOPS = ("jobshop", "nowait", "multimachine")


@pytest.mark.parametrize("problem", SHOPS)
@slow
def test_from_a_poor_start_it_proves_the_optimum_of_awkward_shops(problem):
    for instance in [*samples.EDGE_CASES[problem].values(), *(samples.awkward(problem, seed, 3) for seed in range(25))]:
        result = gs.solve(instance, "exact", iterations=1, backend="cpu")
        best_row = best_row_value(instance, gs.Evaluator(instance, "cpu").genes)
        assert result.status == "optimal"
        assert result.objective == best_row if problem == "jobshop" else result.objective <= best_row


@pytest.mark.quick
def test_both_no_wait_models_give_the_same_optima():
    for seed in range(15):
        no_wait = samples.awkward("nowait", seed, 6)
        jobs = [
            [[machine, sum(time for _, time in job[:i]), time] for i, (machine, time) in enumerate(job)]
            for job in no_wait.to_dict()["jobs"]
        ]
        if all(len({activity[0] for activity in job}) == len(job) for job in jobs):
            rigid = gs.MultiMachineShop([[job] for job in jobs])
            optima = [gs.solve(shop, "exact", iterations=1).objective for shop in (no_wait, rigid)]
            assert optima[0] == optima[1]
    assert gs.solve(gs.load("orb05", "nowait"), "exact", iterations=1).objective == 1365


def test_a_stopped_proof_keeps_the_start_and_cp_sats_bound_and_ends_its_process():
    instance = gs.load("ta21")
    start = gs.solve(instance, iterations=100_000, backend="cpu")
    helper._idle.clear()
    before, seen = set(psutil.Process().children()), set()

    def stop_at_a_better_bound(progress):
        seen.update(set(psutil.Process().children()) - before)
        return progress.lower_bound > start.lower_bound

    result = gs.solve(instance, "exact", 120, threads=2, start=start, head_start=0, callback=stop_at_a_better_bound)
    assert (result.stopped_by, result.status) == ("callback", "feasible")
    assert start.lower_bound < result.lower_bound <= 1642 <= result.objective <= start.objective
    assert seen
    assert psutil.wait_procs(seen, timeout=30)[1] == []


@pytest.mark.parametrize(("problem", "optimum"), [("jobshop", 55), ("nowait", 73)])
def test_with_no_budget_a_toy_is_proved_or_without_or_tools_stalls(problem, optimum, monkeypatch):
    monkeypatch.setattr(exact, "_SECONDS_FOR_A_TOY", 60)
    toy = gs.load("ft06", problem)
    result = gs.solve(toy, backend="cpu")
    assert (result.objective, result.status, result.stopped_by) == (optimum, "optimal", "bound")
    real = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "ortools" else real(name))
    result = gs.solve(toy, backend="cpu")
    assert (result.objective, result.status, result.stopped_by) == (optimum, "feasible", "stalled")
    with pytest.raises(gs.InputError, match=r"pip install '\.\[exact\]'"):
        gs.solve(toy, "exact")


def test_a_given_budget_is_spent_and_a_large_shop_does_not_stall(monkeypatch):
    monkeypatch.setattr("gpu_sched._search.stopping._TOY_PATIENCE", 0.01)
    assert gs.solve(gs.load("ft06"), time_limit=0.3, backend="cpu").stopped_by == "time"
    late = gs.solve(gs.load("ta21"), backend="cpu", callback=lambda progress: progress.seconds > 1)
    assert late.stopped_by == "callback"


@pytest.mark.parametrize("modules", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"])
@pytest.mark.quick
@slow
def test_both_builds_of_highs_work_in_either_order_of_import(modules):
    code = f"""
import {modules}, gpu_sched as gs
shops = gs.generate("flowcost", jobs=5, machines=3), gs.load("ft06")
print(*(gs.solve(shop, "exact", time_limit=120).status for shop in shops))
"""
    assert python("-c", code) == "optimal optimal\n"


def test_a_broken_or_tools_costs_only_the_proof(tmp_path, monkeypatch):
    (tmp_path / "ortools").mkdir()
    (tmp_path / "ortools" / "__init__.py").write_text("raise ImportError('built for another protobuf')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(helper, "_idle", collections.defaultdict(list))
    for algorithm in (None, "exact"):
        result = gs.solve(gs.load("ft06"), algorithm, backend="cpu")
        assert (result.objective, result.status) == (55, "feasible")
        assert "OR-Tools may be broken" in result.notes[-1]
