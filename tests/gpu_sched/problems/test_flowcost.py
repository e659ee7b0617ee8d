import csv
import itertools
import json
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import gpu_sched as gs
from gpu_sched._problems.shops.flow_orders import short_order
from gpu_sched._search import helper
from gpu_sched_instances.flow_orders import johnson
from gpu_sched_kernels.backends.cpu import CpuBackend
from tests import samples
from tests.reference import flowcost

pytestmark = pytest.mark.xdist_group("flowcost")


def optimum(instance):
    """By brute force on the Evaluator, which test_evaluator holds to the linear program."""
    return gs.Evaluator(instance).population(list(itertools.permutations(range(instance.job_count)))).min()


def shortest_deadline(instance):
    times = instance.duration - instance.max_compression
    return min(flowcost.makespan(times, order) for order in itertools.permutations(range(instance.job_count)))


def test_johnsons_order_is_shortest_and_neh_inserts_at_the_best_position():
    rng = np.random.default_rng(0)
    for _ in range(30):
        times = rng.integers(0, 9, (5, 2)).astype(float)
        assert flowcost.makespan(times, johnson(times)) == min(
            flowcost.makespan(times, o) for o in itertools.permutations(range(5))
        )
        times, order = rng.integers(0, 30, (6, 4)).astype(float), []
        for job in np.argsort(-times.sum(axis=1), kind="stable"):
            order = min(
                ([*order[:i], job, *order[i:]] for i in range(len(order) + 1)),
                key=lambda o: flowcost.makespan(times, o),
            )
        assert short_order(times, CpuBackend(1)).tolist() == order


@pytest.mark.quick
def test_exact_and_hybrid_prove_the_optimum_and_alternating_claims_no_more_than_it_knows():
    unproved = 0
    for instance in [
        *(samples.awkward("flowcost", seed, 5) for seed in range(20)),
        gs.generate("flowcost", jobs=8, seed=1),
    ]:
        best = optimum(instance)
        for algorithm in ("exact", "hybrid"):
            result = gs.solve(instance, algorithm, time_limit=120, backend="cpu")
            assert (result.objective, result.status) == (pytest.approx(best, abs=1e-7), "optimal")
        heuristic = gs.solve(instance, "alternating", backend="cpu")
        assert heuristic.lower_bound - 1e-9 <= best <= heuristic.objective + 1e-9
        unproved += heuristic.status == "feasible"
    assert unproved


@pytest.mark.parametrize("equal", ["ab", "bu", "au"])
def test_the_polynomial_cases_are_optimal_for_every_deadline(equal):
    for seed in range(10):
        rng = random.Random(seed)
        ranges = {"a": (6, 15), "b": (1, 15), "u": (1, 6)}
        a, b, u = (
            [rng.randint(*ranges[key])] * 6 if key in equal else [rng.randint(*ranges[key]) for _ in range(6)]
            for key in "abu"
        )
        shop = gs.FlowShopCost(None, list(zip(a, b, strict=True)), [(cut, 0) for cut in u], [(2.5, 0)] * 6)
        curve = gs.cost_curve(shop)
        assert all(row["exact_to_next"] for row in curve.rows)
        assert curve.rows[0]["deadline"] == shortest_deadline(shop)
        for deadline in np.linspace(curve.rows[0]["deadline"], curve.rows[-1]["deadline"], 4):
            result = gs.solve(shop.with_deadline(deadline), backend="cpu")
            assert result.objective == pytest.approx(optimum(shop.with_deadline(deadline))) == curve.cost_at(deadline)
            assert (result.status, result.iterations) == ("optimal", 0)
            assert "polynomial" in result.notes[0]


@pytest.mark.parametrize("machines", [2, 4])
@pytest.mark.quick
def test_the_curve_of_an_order_is_exact_everywhere(machines):
    shop, order = gs.generate("flowcost", jobs=5, machines=machines, seed=2), [3, 1, 4, 0, 2]
    curve = gs.cost_curve(shop, order)
    assert len(curve.rows) > 2
    for deadline in np.linspace(curve.rows[0]["deadline"] - 1, curve.rows[-1]["deadline"] + 1, 25):
        assert curve.cost_at(deadline) == pytest.approx(
            flowcost.objective(shop.with_deadline(deadline).to_dict(), order)
        )


def test_the_least_curve_is_feasible_everywhere_and_optimal_where_it_says_so():
    inexact = 0
    for seed in range(1, 7):
        shop = gs.generate("flowcost", jobs=6, seed=seed)
        curve = gs.cost_curve(shop, points=5, time_limit=600)
        for row, following in itertools.pairwise(curve.rows):
            middle = (row["deadline"] + following["deadline"]) / 2
            for deadline, exact in ((row["deadline"], row["exact"]), (middle, row["exact_to_next"])):
                at = shop.with_deadline(deadline)
                assert curve.cost_at(deadline) == pytest.approx(
                    gs.Evaluator(at).population([row["order"]])[0], abs=1e-7
                )
                assert not exact or curve.cost_at(deadline) == pytest.approx(optimum(at), abs=1e-7)
                inexact += not exact
            assert row["lower_bound"] <= optimum(shop.with_deadline(row["deadline"])) + 1e-7
        assert curve.rows[0]["exact"]
        assert curve.rows[-1]["cost"] == 0
    assert inexact


@pytest.mark.parametrize("machines", [2, 4])
def test_an_impossible_deadline_names_the_shortest(machines):
    for seed in range(1, 5):
        shop = gs.generate("flowcost", jobs=6, machines=machines, seed=seed)
        shortest = shortest_deadline(shop)
        with pytest.raises(gs.InfeasibleError, match=f"the shortest that can is {shortest:g}$") as refusal:
            gs.solve(shop.with_deadline(shortest - 0.5))
        assert gs.solve(shop.with_deadline(refusal.value.shortest_deadline), "alternating").objective > 0


def test_a_stopped_search_ends_highs_and_says_it_ran_on_the_cpu():
    shop = gs.generate("flowcost", jobs=40, machines=6)
    helper._idle.clear()
    before, seen = set(psutil.Process().children()), set()

    def stop_once_highs_runs(progress):
        seen.update(set(psutil.Process().children()) - before)
        return bool(seen)

    result = gs.solve(shop, "exact", time_limit=600, callback=stop_once_highs_runs)
    assert (result.stopped_by, result.status, result.backend) == ("callback", "feasible", "cpu")
    assert "on the CPU" in result.notes[0]
    assert psutil.wait_procs(seen, timeout=30)[1] == []


def test_a_thousand_jobs_are_solved_without_the_model():
    shop = gs.generate("flowcost", jobs=1000)
    assert gs.solve(shop, iterations=5, backend="cpu").objective <= gs.solve(shop, "alternating").objective
    with pytest.raises(gs.InputError, match="exact is limited"):
        gs.solve(shop, "exact")


def test_the_checker_names_each_fault():
    shop = gs.FlowShopCost(6, [[5, 3]], [[3, 0]], [[2, 0]])
    assert gs.verify(shop, {"order": [0], "compression": [[2, 0]]}) == 4
    for cuts, cause in (([1.999, 0], "after the deadline"), ([2, 0.1], "outside 0..0"), ([2], "list of 2")):
        with pytest.raises(gs.ScheduleError, match=cause):
            gs.verify(shop, {"order": [0], "compression": [cuts]})


def test_deadlines_and_curves_on_the_command_line(cli, tmp_path):
    data = {
        "problem": "flowcost",
        "duration": [[5, 3], [4, 1]],
        "max_compression": [[3, 0], [1, 0]],
        "unit_cost": [[2, 0], [1, 0]],
    }
    (tmp_path / "shop.json").write_text(json.dumps(data))
    assert "--deadline" in cli("solve", "shop.json", status=2).stderr
    assert "the shortest that can is 6" in cli("solve", "shop.json", "--deadline", 5.5, status=1).stderr
    cli("solve", "shop.json", "--deadline", 8, "--out", "r.json", "--out", "r.csv", "--plot", "r.png")
    assert cli("verify", "shop.json", "r.json").stdout == "valid: cost 3, deadline 8\n"
    cli("verify", "shop.json", "r.json", "--deadline", 7, status=1)
    rows = list(csv.DictReader(cli("curve", "shop.json", "--plot", "curve.svg").stdout.splitlines()))
    assert [(float(row["deadline"]), float(row["cost"])) for row in (rows[0], rows[-1])] == [(6, 7), (10, 0)]


@pytest.mark.parametrize("algorithm", ["hybrid", "exact", "ga"])
@pytest.mark.parametrize("dear_cut", [0, 1])
def test_a_price_that_is_not_paid_widens_no_tolerance(algorithm, dear_cut):
    shop = gs.FlowShopCost(24, [[4, 9], [8, 4], [9, 6]], [[dear_cut, 0], [4, 0], [6, 0]], [[10**12, 0], [3, 0], [1, 0]])
    result = gs.solve(shop, algorithm, iterations=5, backend="cpu")
    assert (result.objective, result.lower_bound, result.status) == (1, 1, "optimal")
    assert gs.cost_curve(shop, points=6).cost_at(24) == 1


@pytest.mark.parametrize(("time_unit", "price_unit"), [(1e-3, 1e-4), (1e-9, 1), (1e6, 1e-9), (1, 1e6)])
def test_neither_status_nor_cost_depends_on_the_units(time_unit, price_unit):
    tiny = gs.FlowShopCost(10, [[1, 6], [7, 2], [2, 1]], [[1, 0], [3, 0], [2, 0]], [[14, 0], [16, 0], [10, 0]])
    for shop in (tiny, gs.generate("flowcost", jobs=8, seed=1), gs.generate("flowcost", jobs=5, machines=3)):
        times = (
            np.multiply(values, time_unit).tolist() for values in (shop.deadline, shop.duration, shop.max_compression)
        )
        result = gs.solve(gs.FlowShopCost(*times, (shop.unit_cost * price_unit).tolist()), "exact", time_limit=120)
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum(shop) * time_unit * price_unit, rel=1e-7, abs=0)


def test_the_first_job_bound_proves_a_shop_whose_second_machine_is_the_bottleneck():
    result = gs.solve(gs.generate("flowcost", jobs=100, seed=8), iterations=50, backend="cpu")
    assert (result.objective, result.status) == (3.12, "optimal")


def test_a_cut_below_zero_earns_nothing():
    shop = gs.FlowShopCost(9, [[5, 3]], [[3, 0]], [[10**12, 0]])
    assert gs.verify(shop, {"order": [0], "compression": [[-1e-10, 0]]}) == 0


def test_threads_may_share_an_evaluator_that_solves_linear_programs():
    evaluator = gs.Evaluator(gs.generate("flowcost", jobs=12, machines=3), threads=1)
    batches = [samples.random_rows(evaluator, 100, seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(evaluator.population, batches))
    assert np.allclose(together, [evaluator.population(rows) for rows in batches])
