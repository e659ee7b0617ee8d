"""One level of a beam search (Libralesso, Focke, Secardin and Jost 2022), with a vector lane per next job.

A node is an order whose two ends are settled, and whose middle holds the jobs that are left. Its children each settle
one more job, at the front or at the back. A child's guide says how promising it is, and less is better.

Times are float32, which only steers the search: finished orders are decoded exactly.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...language import Array, Small, constant, kernel, narrow, small, wide
from ...language.vector import (
    BLOCK,
    added,
    divided,
    larger,
    load_blocks,
    multiplied,
    repeated,
    store_vector,
    subtracted,
    vector_size,
)
from ...language.warp import barrier, copy_together, is_leader, spread, warp_sum

FRONT, BACK, FEWER_CHILDREN = range(3)  # the end that grows
# The fields of a node's times, each with an entry per machine. The back sees the machines in reverse.
FREE, IDLE, LEFT, FIELDS = 0, 2, 4, 5  # FREE and IDLE are per end. LEFT is the work in the middle
FLOWTIME, WASTE, TOTALS = range(3)


@constant
class Shop(NamedTuple):
    duration: Array  # flat: by end, then by block of machines as that end sees them, then by job, then by machine
    jobs: Small
    machines: Small
    blocks: Small
    adds_up: Small  # 1 for the flow time, which only grows the front


class Nodes(NamedTuple):
    """Each has a row per node."""

    order: Array  # with room for a vector past its end
    times: Array
    totals: Array  # each end's shares of idle time; or the flow time so far, and the weighted idle time
    settled: Array  # one number: the jobs at the front
    growing: Array  # one number: the end at which its children differ


class Level(NamedTuple):
    left: Small  # jobs in each node's middle
    end: Small
    limit: np.float32  # a child whose bound is not below this is dropped
    base: np.float32  # a bound counts by how far it lies above this
    of_bound: np.float32  # its weight in the guide. For the flow time, that of the flow time so far
    of_idle: np.float32
    urgency: np.float32  # for the flow time: what idle time weighs more for each machine that follows


class Children(NamedTuple):
    """Per end and job of the middle."""

    bounds: Array
    guides: Array


@kernel
def _middle_durations(shop: Shop, nodes: Nodes, node: Small, block: Small, first: Small) -> tuple:
    """On a block of machines, for the jobs of the node's middle from `first` on."""
    origin = block * shop.jobs * BLOCK
    return load_blocks(shop.duration, origin, nodes.order[node], nodes.settled[node] + first, BLOCK)


@kernel
def _price_for_makespan(
    shop: Shop, nodes: Nodes, node: Small, level: Level, end: Small, first: Small, children: Children
) -> None:
    """The bound is the most that any machine needs. The guide adds each machine's share of idle time at both ends."""
    machines = shop.machines
    times = nodes.times[node]
    lanes = children.bounds
    one = repeated(lanes, np.float32(1))
    finish = bound = shares = repeated(lanes, np.float32(0))
    for block in range(shop.blocks):
        durations = _middle_durations(shop, nodes, node, end * shop.blocks + block, first)
        for entry in range(BLOCK):
            machine = block * BLOCK + entry
            if machine < machines:
                mirrored = machines - 1 - machine
                free = times[(FREE + end) * machines + machine]
                rest = times[LEFT * machines + (mirrored if end else machine)]
                rest += times[(FREE + 1 - end) * machines + mirrored]
                start = larger(finish, repeated(lanes, free))
                finish = added(start, durations[entry])
                bound = larger(bound, added(start, repeated(lanes, rest)))
                idle = added(start, repeated(lanes, times[(IDLE + end) * machines + machine] - free))
                shares = added(shares, divided(idle, added(finish, one)))
    shares = added(shares, repeated(lanes, nodes.totals[node, 1 - end]))
    by_bound = multiplied(subtracted(bound, repeated(lanes, level.base)), repeated(lanes, level.of_bound))
    by_idle = multiplied(multiplied(shares, bound), repeated(lanes, level.of_idle))
    at = end * (len(lanes) >> 1) + first
    store_vector(children.bounds, at, bound)
    store_vector(children.guides, at, added(by_bound, by_idle))


@kernel
def _idle_weight(shop: Shop, level: Level, machine: Small) -> Any:
    return np.float32(1) + multiplied(level.urgency, np.float32(shop.machines - machine))


@kernel
def _price_for_flow_time(shop: Shop, nodes: Nodes, node: Small, level: Level, first: Small, children: Children) -> None:
    """No job that is left ends before this one. The guide blends the flow time so far with the weighted idle time."""
    lanes = children.bounds
    finish = repeated(lanes, np.float32(0))
    waste = repeated(lanes, nodes.totals[node, WASTE])
    for block in range(shop.blocks):
        durations = _middle_durations(shop, nodes, node, block, first)
        for entry in range(BLOCK):
            machine = block * BLOCK + entry
            if machine < shop.machines:
                free = repeated(lanes, nodes.times[node, machine])
                start = larger(finish, free)
                finish = added(start, durations[entry])
                weight = repeated(lanes, _idle_weight(shop, level, machine))
                waste = added(waste, multiplied(subtracted(start, free), weight))
    so_far = nodes.totals[node, FLOWTIME]
    bound = added(repeated(lanes, so_far), multiplied(finish, repeated(lanes, np.float32(level.left))))
    by_flow_time = multiplied(added(repeated(lanes, so_far - level.base), finish), repeated(lanes, level.of_bound))
    store_vector(children.bounds, first, bound)
    store_vector(children.guides, first, added(by_flow_time, multiplied(waste, repeated(lanes, level.of_idle))))


@kernel
def _promise(children: Children, level: Level, end: Small) -> tuple[int, int]:
    """How many children an end has, and how far their bounds lie below the limit in all."""
    count = wide(0)
    room = wide(0)
    for job in spread(level.left):
        gap = level.limit - children.bounds[end * (len(children.bounds) >> 1) + job]
        count += gap > 0
        room += wide(max(gap, np.float32(0)))
    return warp_sum(count), warp_sum(room)


@narrow
def expand(item: Small, children: Children, shop: Shop, nodes: Nodes, level: Level, guides: Array) -> None:
    """The guides of one node's children. That of a dropped child is infinite."""
    size = vector_size(children.bounds)
    for end in range(2):
        for group in spread((level.left + size - 1) // size if level.end != 1 - end else 0):
            if shop.adds_up:
                _price_for_flow_time(shop, nodes, item, level, group * size, children)
            else:
                _price_for_makespan(shop, nodes, item, level, end, group * size, children)
    barrier()
    end = small(level.end)
    if end == FEWER_CHILDREN:
        at_front, room_at_front = _promise(children, level, FRONT)
        at_back, room_at_back = _promise(children, level, BACK)
        end = small(at_back < at_front if at_back != at_front else room_at_back < room_at_front)
    if is_leader():
        nodes.growing[item] = end
    first = end * (len(children.bounds) >> 1)
    for job in spread(level.left):
        is_dropped = children.bounds[first + job] >= level.limit
        guides[item * level.left + job] = np.float32(math.inf) if is_dropped else children.guides[first + job]
    barrier()


@kernel
def _settle(shop: Shop, level: Level, times: Array, totals: Array, job: Small, end: Small) -> None:
    machines = shop.machines
    finish = np.float32(0)
    shares = np.float32(0)
    waste = totals[WASTE]
    for machine in range(machines):
        block = end * shop.blocks + machine // BLOCK
        duration = shop.duration[(block * shop.jobs + job) * BLOCK + (machine & (BLOCK - 1))]
        free = (FREE + end) * machines + machine
        idle = (IDLE + end) * machines + machine
        start = max(finish, times[free])
        finish = start + duration
        if shop.adds_up:
            waste += multiplied(start - times[free], _idle_weight(shop, level, machine))
        else:
            times[idle] += start - times[free]
            shares += times[idle] / (finish + np.float32(1))
            times[LEFT * machines + (machines - 1 - machine if end else machine)] -= duration
        times[free] = finish
    if shop.adds_up:
        totals[FLOWTIME] += finish
        totals[WASTE] = waste
    else:
        totals[end] = shares


@narrow
def grow(
    item: Small,
    scratch: Array,
    shop: Shop,
    parents: Nodes,
    level: Level,
    guides: Array,
    chosen: Array,
    nodes: Nodes,
    count: Array,
) -> None:
    """Make the chosen child a node. The chosen are sorted, and the last that was not dropped tells their count."""
    if guides[chosen[item]] == math.inf:
        return
    parent = small(chosen[item]) // level.left
    settled = parents.settled[parent]
    position = settled + small(chosen[item]) - parent * level.left
    end = parents.growing[parent]
    order = nodes.order[item]
    copy_together(order, parents.order[parent], shop.jobs)
    copy_together(nodes.times[item], parents.times[parent], nodes.times.shape[1])
    copy_together(nodes.totals[item], parents.totals[parent], TOTALS)
    barrier()
    if is_leader():
        job = order[position]
        place = settled + level.left - 1 if end == BACK else settled
        order[position] = order[place]
        order[place] = job
        nodes.settled[item] = settled + (end == FRONT)
        _settle(shop, level, nodes.times[item], nodes.totals[item], job, end)
        if item + 1 == len(chosen) or guides[chosen[item + 1]] == math.inf:
            count[0] = item + 1
