"""A window's search, run as plain Python, against longest paths computed afresh."""

import random

import numpy as np
import pytest

from gpu_sched_kernels.jobshop import window as windows
from gpu_sched_kernels.jobshop.graph import Window
from gpu_sched_kernels.jobshop.n7 import Turn
from gpu_sched_kernels.jobshop.tabu import make_best_move
from gpu_sched_kernels.jobshop.walk import COUNT
from tests.kernels.graphs import loaded, random_walk


def assert_order_fits(shop, graph):
    """Returns the graph that the order alone gives, which must have the same arcs."""
    order = graph.order[: shop.operations]
    assert graph.position[order].tolist() == list(range(shop.operations))
    assert all(shop.job[node - 1] < 0 or graph.position[node - 1] < graph.position[node] for node in order)
    fresh, _ = loaded(shop, order)
    assert fresh.before[order].tolist() == graph.before[order].tolist()
    return fresh


@pytest.mark.parametrize("seed", range(10))
def test_sorting_by_time_keeps_the_solution(seed):
    shop, graph, _ = random_walk(seed, jobs=7, machines=5)
    length = graph.ends.max()
    windows.sort_by_time(shop, graph, length, np.zeros(shop.operations, int))
    assert_order_fits(shop, graph)
    middles = (graph.ends - graph.tails)[graph.order[: shop.operations]]
    assert (np.maximum.accumulate(middles) - middles).max() <= 4 * length / shop.nodes


def test_moves_stay_in_their_window_and_its_longest_path_is_exact():
    changed = 0
    for seed in range(40):
        shop, graph, notes = random_walk(seed, jobs=7, machines=5)
        low, high = sorted(random.Random(seed).sample(range(shop.operations + 1), 2))
        window, gates = Window(low, high), np.zeros(shop.jobs + shop.machines, int)
        counts, tabu, first = windows.list_gates(shop, graph, window, gates), np.zeros(1024, int), graph.order.copy()
        for clock in range(1, 15):
            notes[COUNT], length = windows.trace_window(graph, window, gates, *counts, np.int64(clock))
            fresh, inside = assert_order_fits(shop, graph), graph.order[low:high]
            through = fresh.ends + fresh.tails - shop.duration
            assert length == through[inside].max()
            assert all(node in inside and through[node] == length for node in graph.listed[: 2 * notes[COUNT]])
            make_best_move(shop, graph, notes, window, Turn(tabu, clock, 0, np.int64(seed + clock)), 3, 0, 1)
        moved = np.flatnonzero(graph.order != first)
        assert all(low <= position < high for position in moved)
        changed += len(moved) > 0
    assert changed >= 15
