"""The cost of every swap and every insert of one order, in the order of `all_moves`.

A swap shifts the jobs between its two by the difference of their durations. Where durations span little, a table of
prefix sums per shift prices that in O(1). Otherwise a Fenwick tree over the distinct durations does it in O(log n),
whatever the unit of time.
"""

from typing import NamedTuple

from ...language import Array, fill_items, kernel
from ...language.warp import barrier, is_leader, spread
from ..common.rows import SWAP
from .cost import Jobs, Sequence, begin, change, lay_out, sequence_in, window_cost, window_of


class Shifts(NamedTuple):
    table: Array  # row k, column spread + s: the change if the first k jobs end s later
    spread: int  # the longest duration less the shortest; -1 if the table is not used
    durations: Array  # the distinct ones, ascending


def tree_size(shifts: Shifts) -> int:
    return 2 * len(shifts.durations) + 2


@kernel
def sum_shifts(sequence: Sequence, shifts: Shifts) -> None:
    for k in range(len(sequence.end)):
        window = window_of(sequence.jobs, k)
        end = sequence.end[k] - shifts.spread
        cost = sequence.cost[k]
        previous = shifts.table[k]
        sums = shifts.table[k + 1]
        for column in spread(2 * shifts.spread + 1):
            sums[column] = previous[column] + window_cost(window, end + column) - cost


@kernel
def _count_up_to(durations: Array, value: int) -> int:
    low = 0
    high = len(durations)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if durations[middle] <= value else (low, middle)
    return low


@kernel
def _add_hinge(tree: Array, durations: Array, corner: int, slope: int) -> None:
    """Add slope × (p - corner) for every duration p above `corner`."""
    node = _count_up_to(durations, corner) + 1
    while node <= len(durations):
        tree[2 * node] += slope
        tree[2 * node + 1] += slope * corner
        node += node & -node


@kernel
def _hinges_at(tree: Array, durations: Array, duration: int) -> int:
    node = _count_up_to(durations, duration)
    total = 0
    while node > 0:
        total += tree[2 * node] * duration - tree[2 * node + 1]
        node -= node & -node
    return total


@kernel
def _between_by_tree(sequence: Sequence, durations: Array, first: int, tree: Array, out: Array) -> None:
    jobs = sequence.jobs
    own = sequence.jobs.duration[first]
    constant = 0
    slope = 0
    fill_items(tree, 0, 2 * len(durations) + 2)
    for last in range(first + 1, len(sequence.end)):
        out[last - first - 1] = (
            constant - slope * jobs.duration[last] + _hinges_at(tree, durations, jobs.duration[last])
        )
        # For later swaps this job lies between. As a function of their duration, its cost is a line and two hinges.
        on_time_from = jobs.earliest[last] - sequence.end[last] + own
        constant += jobs.early_weight[last] * on_time_from - sequence.cost[last]
        slope += jobs.early_weight[last]
        _add_hinge(tree, durations, on_time_from, jobs.early_weight[last])
        _add_hinge(tree, durations, jobs.due[last] - sequence.end[last] + own, jobs.late_weight[last])


@kernel
def price_swaps(sequence: Sequence, shifts: Shifts, cost: int, first: int, tree: Array, costs: Array) -> None:
    """Swaps of position `first` with each later one: the change of the jobs between, and then that of the two."""
    jobs = sequence.jobs
    size = len(sequence.end)
    start = begin(sequence, first)
    out = costs[(first * (2 * size - first - 1)) >> 1 :]
    if shifts.spread < 0:
        _between_by_tree(sequence, shifts.durations, first, tree, out)
    else:
        unshifted = shifts.spread - jobs.duration[first]
        for last in range(first + 1, size):
            column = unshifted + jobs.duration[last]
            out[last - first - 1] = shifts.table[last, column] - shifts.table[first + 1, column]
    window = window_of(jobs, first)
    rest = cost - sequence.cost[first]
    for last in range(first + 1, size):
        goes_last = window_cost(window, sequence.end[last])
        out[last - first - 1] += rest + goes_last + change(sequence, last, start + jobs.duration[last])


@kernel
def price_inserts(sequence: Sequence, cost: int, source: int, costs: Array) -> None:
    """Inserts of position `source`, each in O(1): all the jobs that it passes shift by its duration."""
    size = len(sequence.end)
    own = sequence.jobs.duration[source]
    out = costs[source * (size - 2) + (source > 0) :]
    passed = 0
    for target in range(source - 1, -1, -1):
        passed += change(sequence, target, sequence.end[target] + own)
        if target < source - 1:
            out[target] = cost + passed + change(sequence, source, begin(sequence, target) + own)
    passed = 0
    for target in range(source + 1, size):
        passed += change(sequence, target, sequence.end[target] - own)
        out[target - 1 - (source > 0)] = cost + passed + change(sequence, source, sequence.end[target])


@kernel
def prepare(item: int, state: Array, jobs: Jobs, order: Array, shifts: Shifts, cost: Array) -> None:
    sequence = sequence_in(state, len(order))
    if is_leader():
        cost[0] = lay_out(jobs, order, sequence)
    barrier()
    sum_shifts(sequence, shifts)


@kernel
def price_moves(
    item: int, scratch: Array, state: Array, size: int, shifts: Shifts, kind: int, cost: Array, costs: Array
) -> None:
    if kind == SWAP:
        price_swaps(sequence_in(state, size), shifts, cost[0], item, scratch, costs)
    else:
        price_inserts(sequence_in(state, size), cost[0], item, costs)
