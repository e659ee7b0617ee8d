"""The tabu search's choice of a move, run as plain Python, against scoring every move in full."""

import itertools

import numpy as np
import pytest

from gpu_sched_kernels.problems.jobshop import choice, critical, n7
from gpu_sched_kernels.problems.jobshop.graph import may_pass
from tests.kernels.problems.graphs import random_walk


def sequence(graph, first, last):
    return [first] if first == last else [first, *sequence(graph, graph.after[first], last)]


def estimate(shop, graph, run, source, target):
    """Heads and tails of the reordered operations, from those around them."""
    low, high = sorted((source, target))
    moved = [node for node in run[low : high + 1] if node != run[source]]
    moved.insert(target - low, run[source])
    heads, end = [], graph.ends[graph.before[run[low]]]
    for node in moved:
        heads.append(max(end, graph.ends[node - 1]))
        end = heads[-1] + shop.duration[node]
    tail, longest = graph.tails[graph.after[run[high]]], 0
    for node, head in zip(moved[::-1], heads[::-1], strict=True):
        tail = max(tail, graph.tails[node + 1]) + shop.duration[node]
        longest = max(longest, head + tail)
    return longest


def all_moves(shop, graph, run):
    """A swap of neighbors is listed once, from its earlier operation."""
    ends = {0} if graph.ends[run[0]] > shop.duration[run[0]] else set()
    ends |= {len(run) - 1} if graph.tails[run[-1]] > shop.duration[run[-1]] else set()
    return [move for move in itertools.permutations(range(len(run)), 2) if ends & set(move) and move[1] != move[0] - 1]


def score(shop, graph, turn, run, source, target):
    step = 1 if source < target else -1
    if not may_pass(shop, graph, shop.is_sentinel, run[source], run[target], step):
        return shop.never
    passed = (run[i + step] for i in range(source, target, step))
    is_tabu = any(choice.passing_is_tabu(shop, turn, run[source], other, step) for other in passed)
    value = estimate(shop, graph, run, source, target)
    return choice.tabu_score(shop) if value >= turn.best and is_tabu else value


@pytest.mark.parametrize("tabu_part", [0, 0.4, 1])
def test_the_bounds_rule_out_no_best_move(tabu_part):
    longest_block = 0
    for seed in range(60):
        shop, (graph, _) = random_walk(seed, jobs=12, machines=3)
        start, length = max(shop.first_node[:-1], key=lambda node: graph.tails[node]), graph.ends.max()
        count = critical.list_blocks(graph, shop.is_sentinel, start, seed)
        runs = [sequence(graph, *ends) for ends in graph.listed[: 2 * count].reshape(-1, 2)]
        assert all(graph.ends[node] + graph.tails[node] - shop.duration[node] == length for run in runs for node in run)

        expiry = 2 * (np.random.default_rng(seed).random(1024) < tabu_part)
        turn = choice.Turn(expiry, shop.is_sentinel, 1, length - 30, seed)
        scores = [score(shop, graph, turn, run, *move) for run in runs for move in all_moves(shop, graph, run)]
        chosen, moves = n7.choose_move(shop, graph, turn, start)
        assert (chosen.score, moves) == (min(scores, default=shop.never), len(scores))
        longest_block = max([longest_block, *map(len, runs)])
    assert longest_block >= 6
