"""The checker, the bound and the critical path that the shops share."""

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import problem_of
from gpu_sched._problems.shops.bound import one_machine_bound

SHOP = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)], [(1, 0)]])
GOOD = {"starts": [[0, 4], [0, 4], [4]]}


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ({"starts": [[0, 2], [0, 4], [4]]}, "job 0, operation 1 starts at 2, before it is ready at 3"),
        ({"starts": [[0, 3], [0, 4], [9]]}, "on machine 1, job 0, operation 1 starts at 3"),
        ({"starts": [[0, 4], [0, 4], [2]]}, "on machine 1, job 2"),
        ({"starts": [[-1, 4], [0, 4], [4]]}, "before it is ready at 0"),
        ({"starts": [[0, 4], [0, 4]]}, "list of 3"),
        ({"starts": [[0, 4], [0], [4]]}, "job 1 should be a list of 2"),
        ({"starts": [[0, float("nan")], [0, 4], [4]]}, "not a finite number"),
        ({"order": [0, 1, 2]}, "no 'starts'"),
        ({"schedule": GOOD, "objective": 5}, "claims 5"),
        ({"schedule": GOOD, "lower_bound": 7}, "lower bound 7"),
        ({"schedule": GOOD, "fingerprint": "0"}, "other data"),
    ],
)
def test_the_checker_names_each_fault(result, cause):
    assert gs.verify(SHOP, GOOD) == 6
    with pytest.raises(gs.ScheduleError, match=cause):
        gs.verify(SHOP, result)


def test_the_one_machine_bound_is_the_best_over_all_subsets():
    rng = np.random.default_rng(0)
    for _ in range(200):
        head, duration, tail = rng.integers(0, 12, (3, 6))
        subsets = [[i for i in range(6) if mask >> i & 1] for mask in range(1, 64)]
        expected = max(head[subset].min() + duration[subset].sum() + tail[subset].min() for subset in subsets)
        assert one_machine_bound(np.zeros(6, int), head, duration, tail) == expected


def test_the_critical_path_runs_without_a_gap_from_zero_to_the_makespan():
    instance = gs.load("ta01")
    evaluator = gs.Evaluator(instance, "cpu")
    schedule = evaluator.schedule(np.random.default_rng(0).permutation(evaluator.genes))
    path = sorted((row["start"], row["end"]) for row in problem_of(instance).table(schedule) if row["critical"])
    assert [start for start, _ in path] == [0, *(end for _, end in path[:-1])]
    assert path[-1][1] == gs.verify(instance, schedule)


@pytest.mark.parametrize(("late", "makespan"), [(4.5, 6.5), (1 / 3 + 4, 1 / 3 + 6), (10**30, 10**30 + 2)])
def test_the_checker_is_exact_between_ticks_and_beyond_64_bits(late, makespan):
    assert gs.verify(SHOP, {"starts": [[0, late], [0, 4], [4]]}) == pytest.approx(makespan, rel=1e-15)
    with pytest.raises(gs.ScheduleError, match="runs until 4"):
        gs.verify(SHOP, {"starts": [[0, 3.9999999999999996], [0, late], [4]]})
