import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import problem_of
from gpu_sched._problems.twet import model
from tests import samples
from tests.reference import twet
from tests.reference.search import best_row_value

pytestmark = pytest.mark.xdist_group("twet")


@pytest.mark.parametrize("rows_per_job", [1000, -1])
def test_the_table_and_the_tree_price_every_swap_exactly(rows_per_job, monkeypatch):
    monkeypatch.setattr(model, "_TABLE_ROWS_PER_JOB", rows_per_job)
    evaluator = gs.Evaluator(gs.generate("twet", jobs=40), "cpu")
    assert (evaluator._model.new_shifts().spread >= 0) == (rows_per_job > 0)
    row = samples.random_rows(evaluator, 1)[0]
    for kind in ("swap", "insert"):
        moves, values = evaluator.neighborhood(row, kind)
        assert np.array_equal(values, evaluator.population([evaluator.apply(row, move, kind) for move in moves]))


@pytest.mark.parametrize("name", ["agre-f", "agre-uw", "neh-u", "neh-w", "neh-uw"])
def test_constructions_equal_the_reference(name):
    for instance in [gs.generate("twet", jobs=15), *(samples.awkward("twet", seed, 7) for seed in range(20))]:
        assert gs.solve(instance, name, backend="cpu").schedule["order"] == twet.construction(instance.to_dict(), name)


def test_one_dynasearch_iteration_makes_the_best_set_of_independent_moves():
    for seed in range(40):
        instance, row = samples.awkward("twet", seed, 7), list(range(7))
        result = gs.solve(instance, iterations=1, walks=1, start={"order": row}, backend="cpu")
        assert result.objective == twet.best_independent_moves(instance.to_dict(), row)


def test_one_mmts_iteration_makes_several_moves_whose_gains_add():
    instance = gs.EarlinessTardiness([1] * 6, due=[2, 1, 4, 3, 6, 5], early_weight=[1] * 6)
    result = gs.solve(instance, "mmts", iterations=1, start={"order": list(range(6))}, backend="cpu")
    assert result.schedule["order"] == [1, 0, 3, 2, 5, 4]


def test_mmts_makes_2n2_iterations_and_improves_on_the_constructions():
    instance = gs.generate("twet", jobs=20)
    result = gs.solve(instance, "mmts", backend="cpu")
    assert result.iterations == 800
    assert result.objective < result.history[0]["objective"] <= gs.solve(instance, "neh-uw").objective


def test_the_bound_never_exceeds_the_optimum_and_is_exact_for_weighted_completion_time():
    for seed in range(60):
        instance = samples.awkward("twet", seed, 5)
        assert problem_of(instance).lower_bound() <= best_row_value(instance, range(5))
    all_late = gs.EarlinessTardiness([3, 1, 2], due=[0, 0, 0], late_weight=[1, 5, 2])
    assert problem_of(all_late).lower_bound() == best_row_value(all_late, range(3))


def test_a_thousand_jobs_with_durations_up_to_a_million():
    rng = np.random.default_rng(0)
    duration = rng.integers(1, 10**6, 1000)
    due = rng.integers(0, duration.sum(), 1000)
    instance = gs.EarlinessTardiness(duration, rng.integers(0, due + 1), due, *rng.integers(1, 11, (2, 1000)))
    result = gs.solve(instance, iterations=10, walks=2, backend="cpu")
    assert result.objective < result.history[0]["objective"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2], [0, 5], [3, 4]), "job 1: the earliest time 5 is after the due date 4"),
        (([1, 2], None, [3]), "1 due dates for 2 jobs"),
        (([2**40] * 3, None, [0] * 3, None, [2**40] * 3), "costs could reach"),
    ],
)
def test_bad_instances_are_refused(arguments, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.EarlinessTardiness(*arguments)


def test_the_checker_refuses_what_is_no_permutation():
    instance = gs.EarlinessTardiness([1, 2], due=[1, 1])
    for order, cause in (([0, 0], "job 1 is missing"), ([0, 1.0], "no job number"), ([0], "list of 2")):
        with pytest.raises(gs.ScheduleError, match=cause):
            gs.verify(instance, {"order": order})


def test_published_formats(tmp_path):
    (tmp_path / "sips.dat").write_text("2\n 26 30 4 1\n 24 20 7 10\n")
    assert gs.load(tmp_path / "sips.dat") == gs.EarlinessTardiness([26, 24], [30, 20], [30, 20], [4, 7], [1, 10])
    (tmp_path / "wt2.txt").write_text("1 2 3 4 5\n6 7 8 9 10\n11 12\n")
    assert gs.load(f"{tmp_path}/wt2.txt:2", jobs=2) == gs.EarlinessTardiness([7, 8], [0, 0], [11, 12], [0, 0], [9, 10])
    with pytest.raises(gs.InputError, match="pass --jobs"):
        gs.load(tmp_path / "wt2.txt", "twet")
    np.savetxt(tmp_path / "library", np.arange(375 * 40).reshape(-1, 20), "%d")
    assert gs.load(f"{tmp_path}/library:2").to_dict()["duration"] == list(range(120, 160))
