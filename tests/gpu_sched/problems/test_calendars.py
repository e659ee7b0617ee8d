"""Downtime, shifts, waits and a past, against a reference that goes one tick at a time."""

import itertools

import numpy as np
import pytest

import gpu_sched as gs
from tests import samples
from tests.reference import calendars

pytestmark = [pytest.mark.xdist_group("calendars"), pytest.mark.filterwarnings("ignore::UserWarning")]
ROUTES = [[(0, 4), (1, 2)], [(0, 3)]]


def machine_vectors(shop):
    return list(itertools.product(*np.split(shop.machine, shop.first_choice[1:-1])))


def optimum(shop):
    data = shop.to_dict()
    rows = set(itertools.permutations(shop.job_of_operation.tolist()))
    pairs = itertools.product(rows, machine_vectors(shop))
    return min(calendars.semi_active(data, *pair)[1][shop.objective] for pair in pairs)


def test_rows_decode_as_the_reference_does():
    for seed in range(60):
        shop = samples.with_calendar(seed)
        evaluator = gs.Evaluator(shop, "cpu")
        rows = samples.random_rows(evaluator, 4, seed)
        vectors = machine_vectors(shop)
        machines = [vectors[i] for i in np.random.default_rng(seed).integers(len(vectors), size=4)]
        expected = [calendars.semi_active(shop.to_dict(), *pair) for pair in zip(rows, machines, strict=True)]
        values = evaluator.population(rows, machines, objectives=["makespan", "tardiness", "setup"])
        assert values.tolist() == [list(measures.values()) for _, measures in expected]
        starts = evaluator.schedules(rows, machines).starts
        assert starts.tolist() == [list(itertools.chain(*own)) for own, _ in expected]


def test_gaps_are_filled_validly_and_justifying_is_never_worse():
    for seed in range(60):
        shop = samples.with_calendar(seed, 6)
        values = []
        for decoder in ("gap-filling", "justified"):
            evaluator = gs.Evaluator(shop, "cpu", decoder=decoder)
            rows = samples.random_rows(evaluator, 3, seed)
            values.append(evaluator.population(rows))
            assert [gs.verify(shop, evaluator.schedule(row)) for row in rows] == values[-1].tolist()
        assert (values[1] <= values[0]).all()


def test_the_default_solver_finds_the_optimum_and_the_bound_is_true():
    for seed in range(25):
        shop = samples.with_calendar(seed, 3)
        best = optimum(shop)
        result = gs.solve(shop, iterations=30_000, target=best, backend="cpu", length=300)
        assert result.lower_bound <= best == result.objective


@pytest.mark.parametrize("seed", range(4))
def test_exact_proves_the_optimum(seed):
    shop = samples.with_calendar(seed + 30, 3, pause=seed % 2 == 0)
    result = gs.solve(shop, "exact", iterations=1, backend="cpu", threads=1)
    assert (result.objective, result.status) == (optimum(shop), "optimal")


@pytest.mark.parametrize(("objective", "walk_by"), [("makespan", "tabu"), ("tardiness", "sweeps")])
def test_walks_gain_and_agree_with_the_checker(objective, walk_by):
    gains = 0
    for seed in range(20):
        shop = samples.with_calendar(seed, 14, objective=objective)
        result = gs.solve(shop, iterations=2000, backend="cpu", walk_by=walk_by, walks=2, length=100)
        assert gs.verify(shop, result) == result.objective
        gains += len(result.history) > 2
    assert gains > 10


@pytest.mark.parametrize(
    ("calendar", "starts", "cause"),
    [
        ({"downtime": [[[6, 9]], []]}, [[0, 4], [4]], "runs into a time"),
        ({"downtime": [[[4, 9]], []], "pause": True}, [[0, 4], [4]], "when machine 0 is out of work"),
        ({"downtime": [[[2, 3]], []], "pause": True}, [[0, 4], [5]], "before it is ready at 5"),
        ({"shifts": [[[0, 8]], []], "period": 10}, [[0, 4], [1006]], "runs into a time"),
        ({"wait": [[2, 0], [0]]}, [[0, 5.5], [4]], "must wait until 6"),
        ({"now": 1}, [[0, 4], [4]], "before `now`"),
        ({"now": 2, "started": [[[0, 1]], []]}, [[2, 6], [6]], "already started, at 1"),
        ({"downtime": [[[5, 9]], []], "setup": [[[0, 2], [2, 0]]] * 2}, [[0, 4], [9]], "set-up .* until 10"),
    ],
)
def test_the_checker_names_each_breach(calendar, starts, cause):
    with pytest.raises(gs.ScheduleError, match=cause):
        gs.verify(gs.FlexibleJobShop(ROUTES, **calendar), {"starts": starts, "machines": [[0, 1], [0]]})


@pytest.mark.parametrize(
    ("calendar", "cause"),
    [
        ({"downtime": [[[9, 6]], []]}, "machine 0: .*ends before it begins"),
        ({"downtime": [[[6, 9]]]}, "1 lists for 2 machines"),
        ({"shifts": [[[0, 3]], []], "period": 10}, "job 0, operation 0: it fits in no shift; .*--pause"),
        ({"shifts": [[[0, 3]], []]}, "period"),
        ({"wait": [[1], [0]]}, "job 0: there are 1 waits for 2"),
        ({"pause": "yes"}, "true or false"),
        ({"now": 5, "started": [[[1, 0]], []]}, "job 0, operation 0: .*cannot do it"),
        ({"now": 5, "started": [[[0, 0]], [[0, 2]]]}, "job 1, operation 0: .*busy until 4"),
        ({"now": 5, "started": [[[0, 0], [1, 3]], []]}, "job 0, operation 1: .*not ready until 4"),
        ({"now": 5, "started": [[[0, 7]], []]}, "after `now`"),
        ({"now": 5, "started": [[[0, 0]], []], "downtime": [[[2, 3]], []]}, "out of work"),
    ],
)
def test_a_calendar_that_cannot_hold_is_refused(calendar, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.FlexibleJobShop(ROUTES, **calendar)


def test_an_empty_calendar_keeps_the_fingerprint_and_downtimes_merge():
    empty = gs.FlexibleJobShop(ROUTES, downtime=[[], []], wait=[[0, 0], [0]], started=[[], []], pause=True)
    assert empty.fingerprint == gs.FlexibleJobShop(ROUTES).fingerprint
    shop = gs.FlexibleJobShop(ROUTES, downtime=[[[5, 8], [1, 6], [8, 9.5]], []])
    assert shop.to_dict()["downtime"] == [[[1, 9.5]], []]


@pytest.mark.parametrize(("pause", "starts"), [(True, [[0, 9], [9]]), (False, None)])
def test_a_machine_breaks_down_under_a_running_operation(pause, starts):
    old = {"starts": [[0, 4], [4]], "machines": [[0, 1], [0]]}
    again = gs.replan(gs.FlexibleJobShop(ROUTES, downtime=[[[2, 7]], []], pause=pause), old, now=5)
    assert again.to_dict().get("started") == ([[[0, 0]], []] if pause else None)
    assert "planned again in full" in again.load_notes[-1]
    assert gs.solve(again, iterations=200).schedule["starts"] == (starts or [[7, 11], [11]])


def test_planning_again_starts_from_the_old_plan():
    shop = gs.generate("flexible", jobs=15, machines=5, operations=5, families=3)
    old = gs.solve(shop, iterations=20_000, backend="cpu")
    again = gs.replan(shop, old, now=old.objective // 3)
    assert gs.solve(again, time_limit=0, backend="cpu").objective <= old.objective
    assert gs.verify(again, old.schedule) == old.objective


def test_a_solver_does_not_repeat_the_notes_about_a_shop(recwarn):
    shop = gs.FlexibleJobShop([[(0, 3)], [(0, 2)]], wait=[[4], [0]], due=[9, 9], objective="tardiness")
    assert gs.solve(shop, iterations=50).objective == 0
    assert ["holds nothing up" in str(each.message) for each in recwarn] == [True]
