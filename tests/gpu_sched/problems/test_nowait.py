import itertools
import math

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.nowait import model
from gpu_sched._problems.shops.differences import allowed_differences
from gpu_sched_kernels.problems.nowait import patterns
from tests import samples
from tests.reference import nowait

pytestmark = pytest.mark.xdist_group("nowait")


def test_bits_and_intervals_give_equal_schedules(monkeypatch):
    instances = [
        gs.load("orb07", "nowait"),
        gs.load("la31", "nowait"),
        *(samples.awkward("nowait", s, 8) for s in range(30)),
    ]
    found = []
    for words_per_operation in (10**9, 0):
        monkeypatch.setattr(patterns, "_WORDS_PER_OPERATION", words_per_operation)
        evaluators = [gs.Evaluator(instance, "cpu", decoder="pseudo-active") for instance in instances]
        assert {bool(evaluator._model.loader.patterns.reach) for evaluator in evaluators} == {bool(words_per_operation)}
        schedules = [evaluator.schedule(row) for evaluator in evaluators for row in samples.random_rows(evaluator, 10)]
        found.append(
            [schedules, [gs.solve(instance, iterations=8, width=5, backend="cpu").schedule for instance in instances]]
        )
    assert found[0] == found[1]


@pytest.mark.parametrize(("unit", "most_operations"), [(1, 1000), (7, 1000), (10**6, 1000), (1, 0)])
def test_the_sieve_rules_out_no_feasible_start(unit, most_operations, monkeypatch):
    monkeypatch.setattr(patterns, "_MOST_OPERATIONS", most_operations)
    draw = samples.random.Random(unit)
    revisiting = [[(step % 2, 1 + 9 * (step % 2)) for step in range(24)]] * 3 + [[(0, 1), (2, 3)] * 9] * 3
    for routes in [revisiting, *(samples.awkward_routes(draw, jobs=9, machines=4) for _ in range(12))]:
        jobs = [
            [(machine, duration and duration * unit + draw.randrange(unit)) for machine, duration in route]
            for route in routes
        ]
        evaluator = gs.Evaluator(gs.NoWaitJobShop(jobs), "cpu", decoder="pseudo-active")
        rows = samples.random_rows(evaluator, 6).tolist()
        assert evaluator.population(rows).tolist() == [nowait.pseudo_active({"jobs": jobs}, row) for row in rows]
        assert bool(evaluator._model._decoder[0].patterns.reach) == bool(most_operations)


@pytest.mark.parametrize("saved_words", [1 << 22, 100])
def test_pseudo_active_populations_and_neighborhoods_equal_the_reference(saved_words, monkeypatch):
    monkeypatch.setattr(model, "_SAVED_WORDS", saved_words)
    for seed in range(10):
        instance = samples.awkward("nowait", seed, 6)
        evaluator = gs.Evaluator(instance, "cpu", decoder="pseudo-active")
        row = samples.random_rows(evaluator, 1, seed)[0]
        for kind, count in (("swap", 15), ("insert", 25)):
            moves, values = evaluator.neighborhood(row, kind)
            neighbors = [tuple(evaluator.apply(row, move, kind).tolist()) for move in moves]
            assert len(set(neighbors)) == count
            expected = [nowait.pseudo_active(instance.to_dict(), neighbor) for neighbor in neighbors]
            assert values.tolist() == evaluator.population(neighbors).tolist() == expected


@pytest.mark.parametrize("decoder", ["super-active", "pseudo-active"])
def test_exhaustive_finds_the_best_of_all_loading_orders(decoder):
    for instance in [*(samples.awkward("nowait", seed, 6) for seed in range(20)), samples.ordinary("nowait", 9)]:
        orders = np.fromiter(itertools.chain(*itertools.permutations(range(instance.job_count))), np.int32)
        values = gs.Evaluator(instance, decoder=decoder).population(
            orders.reshape(math.factorial(instance.job_count), -1)
        )
        assert gs.solve(instance, "exhaustive", decoder=decoder, backend="cpu").objective == values.min()


def test_exhaustive_refuses_what_it_cannot_finish():
    with pytest.raises(gs.InputError, match="cannot finish 15 jobs"):
        gs.solve(gs.load("la06", "nowait"), "exhaustive")


def test_the_polish_reaches_an_optimum_that_is_not_pseudo_active():
    orb05 = gs.load("orb05", "nowait")
    assert gs.solve(orb05, "exhaustive").objective == 1367
    assert gs.solve(orb05, iterations=1000, target=1365, width=2000, backend="cpu").objective == 1365


def test_beam_handles_more_jobs_than_its_pool():
    instance = gs.generate("nowait", jobs=120, machines=5)
    result = gs.solve(instance, iterations=8, width=3, backend="cpu")
    assert result.objective < result.history[0]["objective"]


def test_the_presets_stop_by_the_papers_rule():
    ft06 = gs.load("ft06", "nowait")
    sga = gs.solve(ft06, "sga", repeats=2, backend="cpu")
    assert (sga.objective, sga.iterations, sga.stopped_by) == (73, 500, "finished")
    pga = gs.solve(ft06, "pga", backend="cpu")
    assert pga.parameters["repeats"] == 10
    assert 1000 <= pga.iterations < 2500


def test_the_checker_refuses_a_wait():
    with pytest.raises(gs.ScheduleError, match="may not wait"):
        gs.verify(gs.NoWaitJobShop([[(0, 3), (1, 2)]]), {"starts": [[0, 4]]})


def test_a_tiny_job_beside_huge_ones_costs_no_more_than_any_other():
    """A delay that went by the tiny job's length would take 10¹¹ steps here."""
    unit = 10**11
    jobs = [[(0, unit), (1, unit)], [(1, unit), (0, unit // 2)], [(0, unit), (1, unit // 2)], [(2, 1)]]
    assert gs.solve(gs.NoWaitJobShop(jobs), iterations=200, backend="cpu").objective == 3 * unit


def is_feasible(instance, job_starts):
    try:
        return (
            gs.verify(
                instance,
                {"starts": instance.per_job((job_starts[instance.job_of_operation] + instance.offset).tolist())},
            )
            >= 0
        )
    except gs.ScheduleError:
        return False


@pytest.mark.parametrize("seed", range(15))
def test_the_allowed_differences_are_those_that_the_checker_accepts(seed):
    instance = gs.NoWaitJobShop(samples.awkward_routes(samples.random.Random(seed), jobs=2))
    reach = int(instance.job_length.sum())
    first, least, most = allowed_differences(instance, reach)
    for difference in range(-reach, reach + 1):
        is_listed = any(least[i] <= difference <= most[i] for i in range(first[1], first[2]))
        assert is_listed == is_feasible(instance, np.array([reach, reach + difference]))


def test_job_insertion_pushes_jobs_aside_to_optima_that_no_loading_order_has():
    result = gs.solve(gs.load("orb05", "nowait"), iterations=8, polish=0, walks=2, target=1365, backend="cpu")
    assert result.objective == 1365  # the best pseudo-active schedule takes 1367
