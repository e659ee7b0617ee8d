"""The GA by ask and tell."""

import pickle

import numpy as np
import pytest

import gpu_sched as gs
from gpu_sched._problems.registry import PROBLEMS
from gpu_sched._search.genetic.fronts import best_points
from tests import samples

every_problem = pytest.mark.parametrize(
    "problem", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in PROBLEMS]
)


def own_values(population, columns=1):
    """Nothing that the problem's own objective knows of."""
    rows = population.rows.astype(int)
    table = np.stack([np.roll(rows, shift, axis=1) @ np.arange(rows.shape[1]) for shift in range(columns)], axis=1)
    return table[:, 0] if columns == 1 else table


def dominated(values):
    return ((values[:, None] >= values).all(axis=2) & (values[:, None] > values).any(axis=2)).any(axis=1)


@every_problem
@pytest.mark.parametrize("columns", [1, 3])
def test_it_lowers_what_it_is_told_and_a_pickled_one_goes_on_exactly(problem, columns):
    evaluator = gs.Evaluator(samples.ordinary(problem, 9), "cpu")
    ga, twin, told = gs.GA(evaluator, population=60, seed=3), None, []
    for generation in range(14):
        children = ga.ask()
        assert np.array_equal(children.objectives, evaluator.population(children.rows, children.machines))
        if generation in (5, 8):  # between ask and tell, and then from a copy
            twin = pickle.loads(pickle.dumps(twin or ga))
        told.append(own_values(children, columns))
        ga.tell(told[-1])
        if twin:
            assert np.array_equal(twin.ask().rows, children.rows)
            twin.tell(told[-1])
    assert told[-1].mean() < told[0].mean()
    assert np.array_equal(ga.best.objectives, own_values(ga.best, columns))
    assert np.array_equal(ga.best.objectives.min(axis=0), np.concatenate(told).min(axis=0))
    assert columns == 1 or not dominated(ga.best.objectives).any()


@pytest.mark.xdist_group("twet")
def test_what_is_refused_leaves_it_as_it_was():
    evaluator = gs.Evaluator(samples.ordinary("twet", 9), "cpu")
    ga, twin = (gs.GA(evaluator, population=10) for _ in range(2))
    with pytest.raises(gs.InputError, match="call ask first"):
        ga.tell(np.zeros(10))
    for each in (ga, twin):
        each.tell(own_values(each.ask()))
    ga.ask().rows[:] = 99
    for values, cause in [
        (np.where(np.arange(10) == 4, np.nan, 1), "row 4 has NaN"),
        (np.zeros(9), r"got \(9,\)"),
        (np.zeros((10, 9)), "up to 8"),
        (np.zeros((10, 2)), "1 per row before"),
        (["a"] * 10, "must be numbers"),
    ]:
        with pytest.raises(gs.InputError, match=cause):
            ga.tell(values)
    values = own_values(twin.ask())
    ga.tell(values), twin.tell(values)
    assert np.array_equal(ga.ask().rows, twin.ask().rows)


@pytest.mark.xdist_group("twet")
@pytest.mark.parametrize("columns", [1, 2])
def test_infinity_marks_a_row_as_unwanted(columns):
    ga = gs.GA(gs.Evaluator(samples.ordinary("twet", 9), "cpu"), population=80)
    ga.tell(np.full((len(ga.ask()), columns), np.inf))
    assert len(ga.best) == 0
    for _ in range(10):
        children = ga.ask()
        is_wanted = children.rows[:, :1] == 0
        ga.tell(np.where(is_wanted, own_values(children, columns).reshape(-1, columns), np.inf))
    assert is_wanted.mean() > 0.5
    assert set(ga.best.rows[:, 0]) == {0}


@pytest.mark.parametrize("columns", [2, 3, 8])
def test_points_are_ranked_by_front_and_then_by_crowding(columns):
    values = np.unique(np.random.default_rng(columns).integers(0, 500, (200, columns)), axis=0).astype(float)
    ranking, front_size = best_points(values, 120)
    left, fronts = np.arange(len(values)), []
    while len(left):
        is_dominated = dominated(values[left])
        fronts.append(left[~is_dominated])
        left = left[is_dominated]
    rank = {point: number for number, front in enumerate(fronts) for point in front}
    assert [rank[point] for point in ranking] == sorted(rank.values())[:120]
    assert front_size == min(len(fronts[0]), 120)

    on_a_line = np.array([[0, 10], [1, 9], [2, 8], [6, 4], [10, 0], [6, 4]], float)
    assert best_points(on_a_line, 6)[0].tolist() == [0, 4, 5, 2, 1, 3]
