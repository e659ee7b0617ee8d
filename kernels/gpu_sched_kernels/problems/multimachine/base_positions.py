"""The base position sets of an operation (section 3.1 of Makuchowski and Nowicki), and the best of them.

A set gives each activity a machine predecessor. The base sets are the cuts of the operation's machines at one time,
from when its job is ready until nothing longer than its job's rest follows. They are visited in that order.
"""

from typing import NamedTuple

from ...language import Array, Small, index_type, kernel
from ...language.state import Scratch
from ...language.warp import any_lane, barrier, copy_together, is_leader, spread, warp_max, warp_min
from .graph import BACKWARD, FORWARD, INFEASIBLE, Graph, Shop, link, relax, unlink


class Workspace(NamedTuple):
    bounds: Array  # per base set: h(z)
    trial: Array  # per operation
    predecessors: Array  # per activity of the operation


class Wanted(NamedTuple):
    """Which base sets of an operation are of interest."""

    excluded: Array  # its predecessors now
    floor: int  # no activity goes after one whose tail is at most this
    limit: int  # on h(z), with `prune`
    prune: bool
    idle_bound: int  # sets with this h(z) are passed over


def workspace_scratch(shop: Shop) -> Workspace:
    times = shop.length.dtype
    return Workspace(Scratch(shop.places, times), Scratch(shop.operations, times), base_set_scratch(shop))


def base_set_scratch(shop: Shop) -> Scratch:
    return Scratch(shop.machines, index_type(shop.places))


@kernel
def _reach(shop: Shop, values: Array, direction: Small, activity: Small, neighbor: Small) -> int:
    """The head, or backward the tail, that a machine neighbor forces on the activity's operation."""
    if shop.operation[neighbor] < 0:
        return 0
    edge = values[shop.operation[neighbor]] + shop.offset[direction, neighbor] + shop.duration[neighbor]
    return edge - shop.offset[direction, activity]


@kernel
def _cut(
    shop: Shop, graph: Graph, operation: Small, predecessors: Array, time: int, floor: int
) -> tuple[int, int, int]:
    """Move each predecessor on past all that ends by `time`, but not past one whose tail is at most `floor`.

    Returns the operation's head and tail there, and the next time at which a predecessor would change, or `never`.
    """
    head = graph.heads[operation]
    tail = graph.tails[operation]
    next_time = shop.never
    for activity in spread(shop.first[operation], shop.first[operation + 1]):
        previous = predecessors[activity - shop.first[operation]]
        while True:
            following = graph.after[previous]
            its_tail = _reach(shop, graph.tails, BACKWARD, activity, following)
            its_end = _reach(shop, graph.heads, FORWARD, activity, following)
            if shop.operation[following] < 0 or its_tail <= floor:
                break
            if its_end > time:
                next_time = min(next_time, its_end)
                break
            previous = following
        predecessors[activity - shop.first[operation]] = previous
        head = max(head, _reach(shop, graph.heads, FORWARD, activity, previous))
        tail = max(tail, its_tail)
    return warp_max(head), warp_max(tail), warp_min(next_time)


@kernel
def visit_base_sets(
    shop: Shop, graph: Graph, space: Workspace, operation: Small, stop: Small, floor: int
) -> tuple[int, int]:
    """Go through the sets of an unlinked operation up to number `stop`, which is left in `space.predecessors`.

    With `stop` negative, it visits all and notes each one's h(z). Returns their number and the last one's head.
    """
    for activity in spread(shop.first[operation], shop.first[operation + 1]):
        space.predecessors[activity - shop.first[operation]] = shop.ring[activity]
    _cut(shop, graph, operation, space.predecessors, graph.heads[operation], -shop.never)
    count = 0
    time = graph.heads[operation]
    while True:
        head, tail, time = _cut(shop, graph, operation, space.predecessors, time, floor)
        if stop < 0 and is_leader():
            space.bounds[count] = head + shop.length[operation] + tail
        count += 1
        if time == shop.never or count == stop + 1:
            return count, head


@kernel
def makespan_with(shop: Shop, graph: Graph, space: Workspace, operation: Small, head: int) -> int:
    """The makespan with the operation after `space.predecessors`, or INFEASIBLE. The graph is left as it was.

    Every new cycle runs through the operation, so the graph is infeasible exactly if its head would have to rise.
    """
    link(shop, graph, operation, space.predecessors)
    for node in spread(shop.operations):
        space.trial[node], graph.depth[node] = (head, 0) if node == operation else (graph.heads[node], -1)
    latest = relax(shop, graph, space.trial, FORWARD, operation, graph.position[operation])
    unlink(shop, graph, operation)
    return latest


@kernel
def _take_lowest(shop: Shop, bounds: Array, count: Small) -> tuple[int, int]:
    """The first set with the least h(z), and that. It will not come again."""
    lowest = count
    least = shop.never
    barrier()
    for number in spread(count):
        lowest, least = (number, bounds[number]) if bounds[number] < least else (lowest, least)
    bound = warp_min(least)
    lowest = warp_min(lowest if least == bound else count)
    barrier()
    if is_leader():
        bounds[lowest] = shop.never
    return lowest, bound


@kernel
def best_base_set(shop: Shop, graph: Graph, space: Workspace, operation: Small, wanted: Wanted, chosen: Array) -> int:
    """Fill `chosen` with the feasible set of least makespan. Returns that makespan, or `never`.

    Sets are tried by rising h(z), which also breaks ties. With `prune`, the paper's second accelerator, it stops where
    h(z) reaches the limit, or at the first feasible set.
    """
    count, _ = visit_base_sets(shop, graph, space, operation, -1, wanted.floor)
    size = shop.first[operation + 1] - shop.first[operation]
    best = shop.never
    for _ in range(count):
        lowest, bound = _take_lowest(shop, space.bounds, count)
        if wanted.prune and bound >= wanted.limit:
            break
        if bound == wanted.idle_bound:
            continue
        _, head = visit_base_sets(shop, graph, space, operation, lowest, wanted.floor)
        is_new = False
        for i in spread(size):
            is_new |= space.predecessors[i] != wanted.excluded[i]
        latest = makespan_with(shop, graph, space, operation, head) if any_lane(is_new) else INFEASIBLE
        if INFEASIBLE < latest < best:
            best = latest
            copy_together(chosen, space.predecessors, size)
        # A feasible set's makespan is max(h(z), the graph's), so no later one is better.
        if wanted.prune and best < shop.never:
            break
    return best
