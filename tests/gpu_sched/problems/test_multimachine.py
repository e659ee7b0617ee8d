import random
from collections import defaultdict

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.multimachine.insertion import insert_all
from gpu_sched._problems.multimachine.orders import MachineOrders
from gpu_sched._problems.multimachine.tmn import TabuWalk
from gpu_sched._problems.registry import problem_of
from gpu_sched_kernels.backends.cpu import CpuBackend
from gpu_sched_kernels.language.state import mapped
from gpu_sched_kernels.problems.multimachine import base_positions, graph
from tests import samples
from tests.reference import multimachine, nowait

pytestmark = pytest.mark.xdist_group("multimachine")


def reference_starts(orders, sequence):
    """For the activities in this sequence, by the paper's graph."""
    instance, by_machine = orders.instance, defaultdict(list)
    for activity in sequence:
        job = instance.job_of_operation[orders.operation[activity]]
        by_machine[instance.machine[activity]].append((job, orders.operation[activity] - instance.first[job]))
    return multimachine.activity_graph_starts(instance.to_dict()["jobs"], by_machine)


def linked_sequence(orders, view):
    for ring in range(len(orders.instance.machine), orders.shop.places):
        activity = view.after[ring]
        while activity != ring:
            yield activity
            activity = view.after[activity]


def constructed(instance, threads=1):
    orders = MachineOrders(instance, CpuBackend(threads))
    list(insert_all(orders))
    return orders


def test_longest_paths_equal_bellman_ford_on_the_activity_graph():
    kinds, rng = defaultdict(int), np.random.default_rng(0)
    for seed in range(300):
        orders = MachineOrders(samples.awkward("multimachine", seed), CpuBackend(1))
        times = np.sort(rng.random(len(orders.length)) + orders.instance.job_of_operation) % 1 * 60
        sequence = np.argsort(times[orders.operation] + orders.instance.offset, kind="stable")
        orders.load(sequence, rng.permutation(len(orders.length)))
        expected = reference_starts(orders, sequence)
        assert (None if orders.makespan == graph.INFEASIBLE else orders.seen.heads.tolist()) == expected
        pairs = {
            (orders.operation[a], orders.operation[b])
            for i, a in enumerate(sequence)
            for b in sequence[i + 1 :]
            if orders.instance.machine[a] == orders.instance.machine[b]
        }
        kinds[
            "cycle" if expected is None else "interleaved" if any(pair[::-1] in pairs for pair in pairs) else "plain"
        ] += 1
    assert min(kinds["cycle"], kinds["interleaved"], kinds["plain"]) >= 10


def test_h_bounds_every_base_set_and_its_evaluation_is_exact():
    """The kernels run uncompiled here."""
    feasible = infeasible = 0
    for seed in range(25):
        orders = constructed(samples.awkward("multimachine", seed, 5))
        shop = orders.shop
        space = mapped(lambda part: np.zeros(part.size, np.int64), base_positions.workspace_scratch(shop))
        for operation in range(shop.operations):
            view = mapped(lambda part: part.astype(np.int64), orders.seen)
            graph.unlink(shop, view, operation)
            without, floor = graph.longest_paths(shop, view), view.tails[operation]
            for number in range(base_positions.visit_base_sets(shop, view, space, operation, -1, floor)[0]):
                head = base_positions.visit_base_sets(shop, view, space, operation, number, floor)[1]
                found = base_positions.makespan_with(shop, view, space, operation, head)
                graph.link(shop, view, operation, space.predecessors)
                starts = reference_starts(orders, linked_sequence(orders, view))
                graph.unlink(shop, view, operation)
                if starts is None:
                    assert found == graph.INFEASIBLE
                else:
                    assert found == max(starts + orders.length) == max(space.bounds[number], without)
                feasible, infeasible = feasible + (starts is not None), infeasible + (starts is None)
    assert min(feasible, infeasible) >= 10


@pytest.mark.parametrize("kind", ["rdata", "vdata"])
def test_the_accelerators_never_change_the_chosen_move(kind):
    instance = gs.generate("multimachine", kind=kind, jobs=6, machines=6)
    trails = []
    for accelerate, threads in ((False, 1), (True, 1), (True, 3)):
        orders = constructed(instance, threads)
        walk, best, trail = TabuWalk(orders, 12, accelerate), orders.makespan, []
        for _ in range(80):
            operation, move = walk.best_move(best, [])
            walk.make(operation, move)
            assert orders.makespan == move[0]
            best = min(best, orders.makespan)
            trail.append((operation, orders.makespan))
        trails.append(trail)
    assert trails[0] == trails[1] == trails[2]
    assert len(set(trails[0])) > 20


def test_tmn_stops_by_the_papers_rule_and_improves_on_in():
    instance = gs.generate("multimachine", number=1)
    tmn = gs.solve(instance, "tmn", backend="cpu")
    assert (tmn.iterations, tmn.parameters["tabu_length"]) == (1000, 30)
    assert tmn.objective < gs.solve(instance, "in", backend="cpu").objective


def test_in_recovers_when_an_operation_is_boxed_in():
    orders = MachineOrders(samples.BOXED_IN, CpuBackend(1))
    assert len(list(insert_all(orders))) > len(orders.length)
    assert gs.verify(samples.BOXED_IN, problem_of(samples.BOXED_IN).to_schedule(orders.seen.heads)) == orders.makespan


def test_the_two_special_cases():
    jobs = gs.load("ft06").to_dict()["jobs"]
    classic = gs.MultiMachineShop([[[[machine, 0, time]] for machine, time in job] for job in jobs])
    rigid = gs.MultiMachineShop(nowait.as_operations(jobs))
    for instance, optimum in ((classic, 55), (rigid, 73)):
        assert gs.solve(instance, iterations=100_000, target=optimum, walks=2, backend="cpu").objective == optimum
    rows = [random.Random(seed).sample(range(6), 6) for seed in range(20)]
    assert np.array_equal(
        gs.Evaluator(rigid).population(rows), gs.Evaluator(gs.load("ft06", "nowait")).population(rows)
    )


@pytest.mark.parametrize(
    ("kind", "mean", "most"), [("rdata", 2, 3), ("mdata", 5.5, 10), ("vdata", 7.5, 12), ("mdata-paper", 5, 8)]
)
def test_the_generator_has_the_papers_classes(kind, mean, most):
    instance = gs.generate("multimachine", kind=kind, number=40)
    sizes = np.diff(instance.first_activity)
    assert (instance.size, len(sizes), sizes.max()) == ("15×15", 225, most)
    assert sizes.mean() == pytest.approx(mean, rel=0.1)


@pytest.mark.parametrize(
    ("operation", "cause"),
    [([[0, 0, 1], [0, 2, 1]], "holds one machine twice"), ([[0, 1, 1]], "offset 0"), ([], "no activities")],
)
def test_bad_operations_are_refused(operation, cause):
    with pytest.raises(gs.InputError, match=f"job 0, operation 1: .*{cause}"):
        gs.MultiMachineShop([[[[0, 0, 1]], operation]])


def test_a_large_shop_starts_from_a_schedule_that_was_packed_backward_and_forward(monkeypatch):
    instance = gs.generate("multimachine", kind="vdata", jobs=250, machines=8)
    packed = gs.solve(instance, iterations=1, walks=1, backend="cpu").objective
    monkeypatch.setattr("gpu_sched._problems.multimachine.annealers._LARGE", 10**6)
    assert packed < 0.99 * gs.solve(instance, iterations=1, walks=1, backend="cpu").objective


def test_windows_gain_on_the_first_schedule():
    shop = gs.generate("multimachine", kind="vdata", jobs=30, machines=5)
    result = gs.solve(shop, "windows", iterations=20_000, walks=2, size=30, backend="cpu")
    first = gs.solve(shop, "windows", iterations=1, walks=2, size=30, backend="cpu")
    assert gs.verify(shop, result) == result.objective < first.objective
