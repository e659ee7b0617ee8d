import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.shops.activities import activities_of
from gpu_sched._problems.shops.elite import Elite, Harvest
from gpu_sched_kernels.backends.cpu import CpuBackend
from gpu_sched_kernels.backends.pacer import Pacer
from tests import samples
from tests.reference import jobshop

pytestmark = pytest.mark.xdist_group("jobshop")


def moved(orders, first, second):
    machine = next(machine for machine, order in orders.items() if first in order)
    order = [operation for operation in orders[machine] if operation != first]
    order.insert(orders[machine].index(second), first)
    return orders | {machine: order}


def test_a_move_changes_one_machine_and_is_refused_exactly_when_it_makes_a_cycle():
    outcomes = set()
    for seed in range(25):
        instance = samples.awkward("jobshop", seed)
        data, evaluator = instance.to_dict(), gs.Evaluator(instance, "cpu")
        row = samples.random_rows(evaluator, 1, seed)[0].tolist()
        orders, operations = jobshop.machine_orders(data, row), jobshop.operations(row)
        for first, second in [(a, b) for order in orders.values() for a in order for b in order if a != b]:
            wanted, move = moved(orders, first, second), (operations.index(first), operations.index(second))
            outcomes.add(jobshop.is_acyclic(wanted))
            if jobshop.is_acyclic(wanted):
                assert jobshop.machine_orders(data, evaluator.apply(row, move, "block").tolist()) == wanted
            else:
                with pytest.raises(gs.InputError, match="order of a job"):
                    evaluator.apply(row, move, "block")
    assert outcomes == {True, False}


def test_the_block_neighborhood_of_one_machine_is_every_move_to_an_end():
    moves, values = gs.Evaluator(gs.JobShop([[(0, 1)]] * 4)).neighborhood([0, 1, 2, 3], "block")
    assert sorted(moves.tolist()) == [[0, 3], [1, 0], [1, 3], [2, 0], [2, 3], [3, 0]]
    assert values.tolist() == [4] * 6


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [("memetic", {"length": 50}), ("tabu", {}), ("psts", {"patience": 0}), ("pats", {"exchange": 2})],
)
def test_long_walks_stay_feasible_with_zero_durations_and_revisits(algorithm, options):
    iterations = 0
    for seed in range(40):
        instance = gs.JobShop(samples.awkward_routes(samples.random.Random(seed), jobs=8, machines=7))
        iterations += gs.solve(instance, algorithm, iterations=300, backend="cpu", **options).iterations
    assert iterations > 1000


@pytest.mark.parametrize("algorithm", ["memetic", "tabu"])
def test_the_iteration_budget_is_used_exactly_over_all_walks(algorithm):
    assert gs.solve(gs.load("ta01"), algorithm, iterations=1001, walks=3, backend="cpu").iterations == 1001


def test_the_papers_rule_is_300n_iterations_and_a_list_of_one_is_psts():
    psts = gs.solve(gs.load("ta01"), "psts", backend="cpu")
    assert psts.iterations == 4500
    assert gs.solve(gs.load("ta01"), "pats", solutions=1, backend="cpu").schedule == psts.schedule
    assert gs.solve(gs.load("ta01"), "pats", backend="cpu").iterations == 2 * 4500
    assert psts.objective < gs.solve(gs.load("ta01"), "insertion", backend="cpu").objective


def test_memetic_comes_close_to_a_known_optimum():
    assert 1231 <= gs.solve(gs.load("ta01"), iterations=500_000, walks=2, backend="cpu").objective <= 1245


@pytest.mark.parametrize("piece", [1, 56, 150])
def test_a_launch_may_end_anywhere_in_a_phase(piece, monkeypatch):
    options = {"iterations": 6000, "walks": 2, "length": 500, "population": 2, "backend": "cpu"}
    uncut = gs.solve(gs.load("ta01"), **options)
    monkeypatch.setattr(Pacer, "take", lambda _, most: min(piece, most))
    monkeypatch.setattr(Pacer, "learn", lambda _: None)
    cut = gs.solve(gs.load("ta01"), **options)
    assert (cut.schedule, cut.evaluations) == (uncut.schedule, uncut.evaluations)


def test_the_lower_bound_proves_a_machine_bound_instance():
    result = gs.solve(gs.load("ta71"), iterations=500_000, walks=2, backend="cpu")
    assert (result.objective, result.status, result.stopped_by) == (5464, "optimal", "bound")


def test_the_elite_prefers_a_distant_member_to_a_better_close_one():
    instance = gs.JobShop([[(0, 1)]] * 6)
    elite = Elite(CpuBackend(1), activities_of(instance), instance.job_of_operation, size=2, children=1, traits=0)

    def admit(objective, starts, separation):
        elite.admit(Harvest(np.array([[objective, 0, 0, 0]]), np.array([starts]), np.array([starts])), separation)
        return elite.listing.objectives[1:].tolist()

    admit(10, [0, 1, 2, 3, 4, 5], 0.5)
    assert admit(20, [5, 4, 3, 2, 1, 0], 0.5) == [10, 20]
    assert admit(11, [1, 0, 2, 3, 4, 5], 0.5) == [10, 20]
    assert admit(11, [1, 0, 2, 3, 4, 5], 0) == [10, 11]
    children = {tuple(elite.children(key, 0).orders[0].tolist()) for key in range(20)}
    assert children == {(0, 1, 2, 3, 4, 5), (1, 0, 2, 3, 4, 5)}


@pytest.mark.parametrize(("algorithm", "options"), [("tabu", {"walks": 2}), ("anneal", {"relax": 0})])
def test_a_shop_that_flows_one_way_starts_near_johnsons_optimum(algorithm, options):
    times = np.random.default_rng(0).integers(1, 100, (60, 2)).tolist()
    first_end = optimum = 0
    for one, other in sorted(times, key=lambda pair: (pair[0] > pair[1], -pair[1] if pair[0] > pair[1] else pair[0])):
        first_end += one
        optimum = max(optimum, first_end) + other
    instance = gs.JobShop([list(enumerate(pair)) for pair in times])
    by_work = gs.solve(instance, "tabu", iterations=1, walks=1).objective
    assert gs.solve(instance, algorithm, iterations=1, **options).objective <= 1.01 * optimum < by_work


def test_dispatching_never_leaves_a_machine_idle_while_a_job_waits_for_it():
    instance = gs.generate("jobshop", jobs=40, machines=6)
    starts = np.array(gs.solve(instance, "tabu", iterations=1, target=10**9, walks=1, backend="cpu").schedule["starts"])
    machine, duration = (array.reshape(starts.shape) for array in (instance.machine, instance.duration))
    ready = np.pad(starts + duration, ((0, 0), (1, 0)))[:, :-1]
    for number in range(6):
        busy = np.zeros((starts + duration).max(), bool)
        for start, length in zip(starts[machine == number], duration[machine == number], strict=True):
            busy[start : start + length] = True
        assert all(busy[a:b].all() for a, b in zip(ready[machine == number], starts[machine == number], strict=True))
