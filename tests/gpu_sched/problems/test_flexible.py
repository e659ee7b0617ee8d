import itertools

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched_instances.formats.write import written
from tests import samples
from tests.reference import flexible

pytestmark = pytest.mark.xdist_group("flexible")
TWO = [[[(0, 3), (1, 5)], [(1, 2)]], [[(1, 4)]]]
SETUP = [[[0, 1], [1, 0]], [[0, 7], [2, 0]]]


def random_machines(instance, count, seed=0):
    rng, operations = np.random.default_rng(seed), [choices for job in instance.to_dict()["jobs"] for choices in job]
    return np.array([[choices[rng.integers(len(choices))][0] for choices in operations] for _ in range(count)])


def optimum(instance):
    evaluator = gs.Evaluator(instance, "cpu")
    rows, vectors = set(itertools.permutations(evaluator.genes)), list(flexible.machine_vectors(instance.to_dict()))
    return evaluator.population(np.repeat(list(rows), len(vectors), axis=0), np.tile(vectors, (len(rows), 1))).min()


@pytest.mark.parametrize("seed", range(20))
def test_rows_on_given_machines_and_their_neighbors_equal_the_reference(seed):
    instance = samples.awkward("flexible", seed)
    evaluator, data = gs.Evaluator(instance, "cpu"), instance.to_dict()
    rows, machines = samples.random_rows(evaluator, 8), random_machines(instance, 8)
    values = [flexible.objective(data, *pair) for pair in zip(rows, machines, strict=True)]
    assert evaluator.population(rows, machines).tolist() == values
    row, own = rows[0], machines[0]
    assert gs.verify(instance, evaluator.schedule(row, own)) == values[0]
    moves, found = evaluator.neighborhood(row, "insert", own)
    assert found.tolist() == [flexible.objective(data, evaluator.apply(row, move, "insert"), own) for move in moves]
    for given in (own, None):
        moves, found = evaluator.neighborhood(row, "machine", given)
        assert len(moves) == len(instance.machine) - len(row)
        assert found.tolist() == [
            flexible.objective(data, row, evaluator.apply(row, move, "machine", given)) for move in moves
        ]


def test_the_solvers_and_the_bound_agree_with_all_rows_on_all_machines():
    for seed in range(30):
        instance = samples.awkward("flexible", seed, 3)
        best = optimum(instance)
        for options in ({}, {"walk_by": "annealing"}):
            result = gs.solve(instance, iterations=20_000, target=best, length=200, backend="cpu", **options)
            assert result.lower_bound <= result.objective == best


@pytest.mark.parametrize(("jobs", "families", "walk"), [(30, 5, "sweeps"), (50, 5, "annealing"), (50, 0, "sweeps")])
def test_larger_shops_with_setups_are_annealed(jobs, families, walk):
    shop = gs.generate("flexible", jobs=jobs, machines=10, operations=10, families=families, objective="tardiness")
    assert gs.solve(shop, iterations=1, backend="cpu").parameters["walk_by"] == walk


@pytest.mark.parametrize("seed", range(8))
def test_exact_finds_and_proves_the_optimum(seed):
    instance = samples.awkward("flexible", seed, 3)
    result = gs.solve(instance, "exact", iterations=2, time_limit=30, threads=1)
    assert (result.objective, result.status) == (optimum(instance), "optimal")


def test_the_ga_finds_machines_that_ending_first_cannot():
    instance = gs.FlexibleJobShop(
        [[[(0, 1), (1, 3)], [(2, 1)], [(1, 1), (2, 2)]], [[(0, 5)]], [[(0, 5), (1, 6)]]], [0, 1, 0]
    )
    evaluator = gs.Evaluator(instance, "cpu")
    greedy = evaluator.population(list(set(itertools.permutations(evaluator.genes)))).min()
    assert (
        gs.solve(instance, "ga", iterations=30, population=50, backend="cpu").objective == optimum(instance) <= greedy
    )
    slow = gs.FlexibleJobShop([[[(0, 1), (1, 2)], [(0, 1)]]], setup=[[[9]], [[0]]])
    assert gs.Evaluator(slow).population([[0, 0]])[0] == 11
    assert gs.solve(slow, "ga", iterations=3, population=10, backend="cpu").objective == 3


def test_a_job_shop_is_a_case_of_it():
    result = gs.solve(gs.load("ta01", "flexible"), iterations=60_000, walks=2, backend="cpu")
    assert result.lower_bound == gs.solve(gs.load("ta01"), time_limit=0).lower_bound
    assert result.objective < 1.04 * 1231


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_ten_thousand_operations_improve_on_their_start(objective):
    size = {"jobs": 1000, "machines": 50, "operations": 10, "families": 4, "releases": True}
    result = gs.solve(gs.generate("flexible", objective=objective, **size), iterations=3000, walks=1, temperature=0)
    assert result.objective < result.history[0]["objective"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"machines": [[2, 1], [1]]}, "job 0, operation 0 is on machine 2, which cannot"),
        ({"starts": [[0, 7], [0]]}, "job 0, operation 0 starts at 0, before it is released at 1"),
        ({"starts": [[1, 3], [20]]}, "job 0, operation 1 starts at 3, before it is ready at 4"),
        (
            {"starts": [[1, 4], [5]]},
            "on machine 1, job 1, operation 0 starts at 5, while job 0, operation 1 runs until 6",
        ),
        ({"starts": [[1, 4], [12]]}, "the set-up after job 0, operation 1 lasts until 13"),
    ],
)
def test_the_checker_names_the_fault(change, cause):
    instance, schedule = (
        gs.FlexibleJobShop(TWO, [1, 0], setup=SETUP),
        {"starts": [[1, 6], [0]], "machines": [[0, 1], [1]]},
    )
    assert gs.verify(instance, schedule) == 8
    with pytest.raises(gs.ScheduleError, match=cause):
        gs.verify(instance, schedule | change)


def test_operations_of_no_length_cannot_dodge_a_setup_by_waiting_in_a_circle():
    instance = gs.FlexibleJobShop(
        [[[(0, 0)], [(1, 0)]], [[(1, 0)], [(0, 0)]]], setup=[[[0, 50], [0, 0]], [[0, 0], [50, 0]]]
    )
    circle = {"starts": [[0, 0], [0, 0]], "machines": [[0, 1], [1, 0]], "turns": [[1, 0], [1, 0]]}
    with pytest.raises(gs.ScheduleError, match="circle"):
        gs.verify(instance, circle)
    result = gs.solve(instance, "exact", iterations=2)
    assert (result.objective, result.status) == (50, "optimal")


def test_operations_of_no_length_at_one_moment_have_turns():
    instance = gs.FlexibleJobShop([[[(0, 0)]], [[(0, 0)]]], setup=[[[0, 5], [0, 0]]])
    result = gs.solve(instance, iterations=50)
    assert (result.objective, result.schedule["turns"]) == (0, [[1], [0]])
    with pytest.raises(gs.ScheduleError, match="set-up"):
        gs.verify(instance, result.schedule | {"turns": [[0], [1]]})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: gs.FlexibleJobShop([[[(0, 1)], []]]), "job 0, operation 1: the operation has no machine"),
        (lambda: gs.FlexibleJobShop([[[(0, 1), (0, 2)]]]), "job 0, operation 0: machine 0 is listed twice"),
        (lambda: gs.FlexibleJobShop(TWO, objective="tardiness"), "no due dates"),
        (lambda: gs.FlexibleJobShop(TWO, due=[1]), "1 due dates for 2 jobs"),
        (lambda: gs.FlexibleJobShop(TWO, setup=SETUP[:1]), "setup: there are 1 tables for 2 machines"),
        (lambda: gs.FlexibleJobShop(TWO, setup=[[[0, 1], [1]]] * 2), "machine 0, from family 1: .*square"),
        (lambda: gs.FlexibleJobShop(TWO, setup=[[[0]]] * 2), "2 jobs and no `family`"),
        (lambda: gs.FlexibleJobShop(TWO, family=[0, 2], setup=SETUP), "job 1: the family is 2"),
        (lambda: gs.JobShop(TWO), "job 0, operation 0: .*FlexibleJobShop"),
        (
            lambda: gs.Evaluator(gs.FlexibleJobShop(TWO)).population([[0, 0, 1]] * 2, [[0, 1, 1], [0, -1, 1]]),
            "row 1: machine -1 cannot do job 0, operation 1",
        ),
        (lambda: gs.Evaluator(gs.FlexibleJobShop(TWO)).population([[0, 0, 1]] * 2, [[0, 1, 1]]), "machines for 1 rows"),
        (lambda: gs.Evaluator(gs.JobShop([[(0, 1)]])).population([[0]], [[0]]), "only a flexible shop"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(make, cause):
    with pytest.raises(gs.InputError, match=cause):
        make()


def test_the_chart_shows_set_ups_releases_and_late_jobs():
    instance = gs.FlexibleJobShop(TWO, [1, 0], [20, 3], setup=SETUP, objective="tardiness")
    labels = [text.get_text() for text in gs.solve(instance, iterations=100).plot().legends[0].get_texts()]
    assert labels == ["critical path", "set-up", "release", "late, from the due date: 1 of 2 jobs"]


def test_the_flow_time_is_solved_proved_and_stored(tmp_path):
    """On one machine the shortest job goes first, unless it is released late."""
    instance = gs.FlexibleJobShop([[(0, 5)], [(0, 1)], [(0, 2)]], [0, 9, 0], weight=[9, 1, 1], objective="flowtime")
    for algorithm in (None, "ga", "exact"):
        result = gs.solve(instance, algorithm, iterations=20)
        assert (result.objective, result.settings) == (2 + 7 + 1, {"objective": "flowtime"})
    assert result.status == "optimal"
    for suffix in ("json", "csv"):
        (tmp_path / f"shop.{suffix}").write_bytes(written(instance, suffix))
        assert gs.load(tmp_path / f"shop.{suffix}") == instance


def test_a_plan_with_no_job_late_is_then_shortened():
    routes = gs.load("ft06").to_dict()["jobs"]
    result = gs.solve(gs.FlexibleJobShop(routes, due=[200] * 5 + [30], objective="tardiness"), iterations=100_000)
    shortest = gs.solve(gs.FlexibleJobShop(routes), iterations=100_000).objective
    ends = [row["end"] for row in result.to_frame().to_dict("records")]
    assert result.objective == 0
    assert shortest <= max(ends) <= 1.2 * shortest
    assert "shorten the makespan" in " ".join(result.notes)
