"""The base position sets of an operation (section 3.1 of Makuchowski and Nowicki), and the best of them.

A set gives each activity a machine predecessor. The base sets are the cuts of the operation's machines at one time,
from when its job is ready until nothing longer than its job's rest follows. They are visited in that order.
"""

from typing import NamedTuple

from ..language import HUGE, Array, copy_items, kernel
from .graph import BACKWARD, FORWARD, INFEASIBLE, Graph, Shop, link, relax, unlink


class Workspace(NamedTuple):
    bounds: Array  # per base set: h(z)
    trial: Array  # per operation
    predecessors: Array  # per activity of the operation


@kernel
def workspace_size(shop: Shop) -> int:
    return 2 * shop.places + shop.operations


@kernel
def workspace_in(shop: Shop, scratch: Array) -> Workspace:
    return Workspace(scratch, scratch[shop.places :], scratch[shop.places + shop.operations :])


@kernel
def _reach(shop: Shop, values: Array, direction: int, activity: int, neighbor: int) -> int:
    """The head, or backward the tail, that a machine neighbor forces on the activity's operation."""
    if shop.operation[neighbor] < 0:
        return 0
    edge = values[shop.operation[neighbor]] + shop.offset[direction, neighbor] + shop.duration[neighbor]
    return edge - shop.offset[direction, activity]


@kernel
def _cut(shop: Shop, graph: Graph, operation: int, predecessors: Array, time: int, floor: int) -> tuple[int, int, int]:
    """Move each predecessor on past all that ends by `time`, but not past one whose tail is at most `floor`.

    Returns the operation's head and tail there, and the next time at which a predecessor would change, or HUGE.
    """
    head, tail, next_time = graph.heads[operation], graph.tails[operation], HUGE
    for activity in range(shop.first[operation], shop.first[operation + 1]):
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
        head, tail = max(head, _reach(shop, graph.heads, FORWARD, activity, previous)), max(tail, its_tail)
    return head, tail, next_time


@kernel
def visit_base_sets(
    shop: Shop, graph: Graph, space: Workspace, operation: int, stop: int, floor: int
) -> tuple[int, int]:
    """Go through the sets of an unlinked operation up to number `stop`, which is left in `space.predecessors`.

    With `stop` negative, it visits all and notes each one's h(z). Returns their number and the last one's head.
    """
    for activity in range(shop.first[operation], shop.first[operation + 1]):
        space.predecessors[activity - shop.first[operation]] = shop.ring[activity]
    _cut(shop, graph, operation, space.predecessors, graph.heads[operation], -HUGE)
    count, time = 0, graph.heads[operation]
    while True:
        head, tail, time = _cut(shop, graph, operation, space.predecessors, time, floor)
        if stop < 0:
            space.bounds[count] = head + shop.length[operation] + tail
        count += 1
        if time == HUGE or count == stop + 1:
            return count, head


@kernel
def makespan_with(shop: Shop, graph: Graph, space: Workspace, operation: int, head: int) -> int:
    """The makespan with the operation after `space.predecessors`, or INFEASIBLE. The graph is left as it was.

    Every new cycle runs through the operation, so the graph is infeasible exactly if its head would have to rise.
    """
    link(shop, graph, operation, space.predecessors)
    for node in range(shop.operations):
        space.trial[node], graph.depth[node] = graph.heads[node], -1
    space.trial[operation], graph.depth[operation] = head, 0
    latest = relax(shop, graph, space.trial, FORWARD, operation, graph.position[operation])
    unlink(shop, graph, operation)
    return latest


@kernel
def best_base_set(
    shop: Shop, graph: Graph, space: Workspace, operation: int, excluded: Array, floor: int, limit: int, prune: bool,
    chosen: Array, idle_bound: int,
) -> int:  # fmt: skip
    """Fill `chosen` with the feasible set of least makespan, other than `excluded`. Returns that makespan, or HUGE.

    Sets are tried by rising h(z), which also breaks ties. With `prune`, the paper's second accelerator, it stops where
    h(z) reaches `limit`, or at the first feasible set. Sets whose h(z) is `idle_bound` are passed over.
    """
    count, _ = visit_base_sets(shop, graph, space, operation, -1, floor)
    size, best = shop.first[operation + 1] - shop.first[operation], HUGE
    for _ in range(count):
        lowest = 0
        for other in range(count):
            if space.bounds[other] < space.bounds[lowest]:
                lowest = other
        if prune and space.bounds[lowest] >= limit:
            break
        bound, space.bounds[lowest] = space.bounds[lowest], HUGE
        if bound == idle_bound:
            continue
        _, head = visit_base_sets(shop, graph, space, operation, lowest, floor)
        is_new = False
        for i in range(size):
            is_new |= space.predecessors[i] != excluded[i]
        latest = makespan_with(shop, graph, space, operation, head) if is_new else INFEASIBLE
        if INFEASIBLE < latest < best:
            best = latest
            copy_items(chosen, space.predecessors, size, 0, 1)
        if prune and best < HUGE:  # a feasible set's makespan is max(h(z), the graph's), so no later one is better
            break
    return best
