"""The least cost of a fixed order: Nowicki's Algorithm 1, with a heap.

The path that changes machines at position i must be shortened by cuts among the first i jobs. These sets are nested, so
it is optimal to cover each path in turn with the cheapest cuts so far. O(n log n).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...language import Array, constant, field, kernel
from ...language.warp import raise_flag
from ..common.collectors import begin_row, end_row, note_job, note_operation
from ..common.rows import SWAP, is_permutation, position_before_move


@constant
class Shop(NamedTuple):
    first: Array  # per job: its duration on the first machine
    second: Array
    rank: Array  # per job: its place in the order of unit costs
    most: Array  # per rank: the longest cut
    unit_cost: Array  # per rank
    second_total: float
    deadline: float
    slack: float  # a deadline missed by no more than this, which is rounding, counts as met


def scratch_size(jobs: int) -> int:
    """float64: what is left to cut per rank, and the heap of ranks."""
    return 2 * jobs


@kernel
def _push(heap: Array, size: int, rank: float) -> None:
    while size > 0 and heap[(size - 1) >> 1] > rank:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = rank


@kernel
def _pop(heap: Array, size: int) -> None:
    """`size` is the size without the least entry."""
    place = 0
    child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[size] <= heap[child]:
            break
        heap[place] = heap[child]
        place = child
        child = 2 * child + 1
    heap[place] = heap[size]


@kernel
def _least_cost(shop: Shop, row: Array, source: int, target: int, kind: int, scratch: Array) -> float:
    """Of the row with one move made; infinite if no cuts meet the deadline."""
    left = field(scratch, 0, len(row))
    heap = field(scratch, 1, len(row))
    cost = 0.0
    excess = shop.second_total - shop.deadline
    size = 0
    for i in range(len(row)):
        job = row[position_before_move(i, source, target, kind)]
        left[shop.rank[job]] = shop.most[shop.rank[job]]
        _push(heap, size, float(shop.rank[job]))
        excess += shop.first[job]
        size += 1
        while excess > shop.slack:
            if size == 0:
                return math.inf
            cheapest = np.int64(heap[0])
            cut = min(excess, left[cheapest])
            cost = cost + cut * shop.unit_cost[cheapest]
            excess -= cut
            left[cheapest] -= cut
            if left[cheapest] <= 0:
                size -= 1
                _pop(heap, size)
        excess -= shop.second[job]
    return cost


@kernel
def decode_rows(item: int, scratch: Array, shop: Shop, rows: Array, malformed: Array, collector: Any) -> None:
    if is_permutation(rows[item], scratch):
        end_row(collector, item, _least_cost(shop, rows[item], 0, 0, SWAP, scratch))
    else:
        raise_flag(malformed)


@kernel
def evaluate_moves(item: int, scratch: Array, shop: Shop, rows: Array, moves: Array, kind: int, costs: Array) -> None:
    """Each row has a batch of moves."""
    row, move = divmod(item, moves.shape[1])
    costs[row, move] = _least_cost(shop, rows[row], moves[row, move, 0], moves[row, move, 1], kind, scratch)


@kernel
def decode_cuts(item: int, scratch: Array, shop: Shop, rows: Array, cuts: Array) -> None:
    """Per row and job, on the first machine. They mean nothing for an order that misses the deadline."""
    _least_cost(shop, rows[item], 0, 0, SWAP, scratch)
    for job in range(rows.shape[1]):
        cuts[item, job, 0] = shop.most[shop.rank[job]] - scratch[shop.rank[job]]


@kernel
def time_plans(item: int, free: Array, duration: Array, rows: Array, cuts: Array, costs: Array, collector: Any) -> None:
    """Hand an order with its cuts to a collector. All times of one that misses the deadline are infinite."""
    machines = len(free)
    is_feasible = costs[item] < math.inf
    for machine in range(machines):
        free[machine] = 0.0 if is_feasible else math.inf
    begin_row(collector, item)
    for i in range(rows.shape[1]):
        job = rows[item, i]
        end = 0.0
        for machine in range(machines):
            start = max(end, free[machine])
            end = start + duration[job, machine] - cuts[item, job, machine] if is_feasible else start
            free[machine] = end
            note_operation(collector, item, job * machines + machine, start, end)
        note_job(collector, item, job, end)
    end_row(collector, item, costs[item])
