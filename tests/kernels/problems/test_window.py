"""A window's search, run as plain Python, against longest paths computed afresh."""

import random

import numpy as np
import pytest

from gpu_sched_kernels.problems.jobshop import window as windows
from gpu_sched_kernels.problems.jobshop.choice import Turn
from gpu_sched_kernels.problems.jobshop.retime import time_afresh
from gpu_sched_kernels.problems.jobshop.tabu import focus_on, make_best_move
from tests.kernels.problems.graphs import loaded, random_walk


def assert_order_fits(shop, graph):
    """Returns the graph that the order alone gives, which must have the same arcs."""
    order = graph.order[: shop.operations]
    assert graph.position[order].tolist() == list(range(shop.operations))
    assert all(shop.job[node - 1] < 0 or graph.position[node - 1] < graph.position[node] for node in order)
    fresh = loaded(shop, order).graph
    assert fresh.before[order].tolist() == graph.before[order].tolist()
    return fresh


@pytest.mark.parametrize("seed", range(10))
def test_an_order_from_the_links_and_sorting_by_time_keep_the_solution(seed):
    shop, walker = random_walk(seed, jobs=7, machines=5)
    graph, ends = walker.graph, walker.graph.ends.copy()
    graph.order[:] = graph.position[:] = graph.ends[:] = 0
    time_afresh(shop, *walker)
    assert graph.ends.tolist() == assert_order_fits(shop, graph).ends.tolist() == ends.tolist()
    focus_on(shop, walker, windows.whole_stretch(shop, ends.max()))
    assert_order_fits(shop, graph)
    middles = (graph.ends - graph.tails)[graph.order[: shop.operations]]
    assert (np.maximum.accumulate(middles) - middles).max() <= 4 * ends.max() / shop.nodes


def test_moves_stay_in_their_window_and_its_longest_path_is_exact():
    changed = 0
    for seed in range(40):
        shop, walker = random_walk(seed, jobs=7, machines=5)
        graph, window = walker
        whole = windows.whole_stretch(shop, graph.ends.max())
        low, high = sorted(random.Random(seed).sample(range(whole.high + 1), 2))
        focus_on(shop, walker, whole._replace(low=low, high=high))
        inside, tabu, first = np.flatnonzero(window.outside == 0), np.zeros(1024, int), graph.order.copy()
        assert sorted(graph.order[window.counts[windows.LOW] : window.counts[windows.HIGH]]) == inside.tolist()
        for clock in range(1, 15):
            start, length = windows.longest_crossing(graph, window, np.int64(clock))
            fresh = assert_order_fits(shop, graph)
            through = fresh.ends + fresh.tails - shop.duration
            assert length == through[inside].max(initial=0)
            assert not len(inside) or (start in inside and through[start] == length)
            make_best_move(shop, walker, Turn(tabu, window.outside, clock, 0, np.int64(seed + clock)), start, 3)
        moved = graph.order[graph.order != first]
        assert np.isin(moved, inside).all()
        changed += len(moved) > 0
    assert changed >= 15
