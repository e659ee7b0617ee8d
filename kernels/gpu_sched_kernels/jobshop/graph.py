"""The disjunctive graph of one solution, kept with a topological order and the longest paths of every node."""

from typing import NamedTuple

from ..language import Array, barrier, field, fill_items, kernel
from .shop import Shop

GRAPH_FIELDS = 8


class Graph(NamedTuple):
    """Views of `GRAPH_FIELDS` arrays of `shop.nodes` entries. Sentinels keep `ends` and `tails` at zero."""

    ends: Array  # the longest path into a node, itself included
    tails: Array  # the longest path out of a node, itself included
    before: Array  # the machine predecessor, or 0
    after: Array  # the machine successor, or 0
    order: Array  # the operations in a topological order
    position: Array  # the inverse of `order`
    marked: Array  # zero between calls
    listed: Array  # the critical blocks, or scratch


class Window(NamedTuple):
    """Positions low..high-1 of the order. Changes within it leave the ends before it and the tails after it valid."""

    low: int
    high: int


@kernel
def whole(shop: Shop) -> Window:
    return Window(0, shop.operations)


@kernel
def graph_in(state: Array, size: int) -> Graph:
    return Graph(
        field(state, 0, size),
        field(state, 1, size),
        field(state, 2, size),
        field(state, 3, size),
        field(state, 4, size),
        field(state, 5, size),
        field(state, 6, size),
        field(state, 7, size),
    )


@kernel
def update_ends(shop: Shop, graph: Graph, first: int, high: int) -> None:
    ends = graph.ends
    for i in range(first, high):
        node = graph.order[i]
        ends[node] = max(ends[node - 1], ends[graph.before[node]]) + shop.duration[node]


@kernel
def update_tails(shop: Shop, graph: Graph, last: int, low: int) -> None:
    tails = graph.tails
    for i in range(last + 1 - low):
        node = graph.order[last - i]
        tails[node] = max(tails[node + 1], tails[graph.after[node]]) + shop.duration[node]


@kernel
def update_paths(shop: Shop, graph: Graph, window: Window, first: int, last: int, lane: int, lanes: int) -> None:
    """Restore a window's longest paths after a change in positions first..last. The sweeps run on different warps."""
    barrier()
    if lane == 0:
        update_ends(shop, graph, first, window.high)
    if lane == lanes - 1:
        update_tails(shop, graph, last, window.low)
    barrier()


@kernel
def makespan(shop: Shop, graph: Graph) -> int:
    latest = 0
    for job in range(shop.jobs):
        latest = max(latest, graph.ends[shop.first_node[job + 1] - 2])
    return latest


@kernel
def load_order(shop: Shop, graph: Graph, order: Array, lane: int, lanes: int) -> None:
    """Make the graph in which every machine follows `order`, a topological order of the jobs' operations."""
    barrier()
    if lane == 0:
        fill_items(graph.after, 0, shop.nodes, 0, 1)
        latest = graph.listed  # per machine; machines are numbered without gaps, so this is long enough
        fill_items(latest, 0, shop.machines, 0, 1)
        for i in range(shop.operations):
            node = order[i]
            graph.order[i], graph.position[node] = node, i
            previous = latest[shop.machine[node]]
            graph.before[node], graph.after[previous] = previous, node
            latest[shop.machine[node]] = node
    update_paths(shop, graph, whole(shop), 0, shop.operations - 1, lane, lanes)


@kernel
def may_follow(shop: Shop, graph: Graph, node: int, other: int) -> bool:
    """True only if no path leads from the job successor of `node` to `other`, so that `node` can go after it.

    This is Balas and Vazacopoulos's test, sharpened so that it also holds with zero durations and revisited machines.
    """
    successor = node + 1
    return successor != other and (
        graph.tails[successor] - shop.duration[successor] < graph.tails[other]
        or graph.ends[successor] > graph.ends[other] - shop.duration[other]
        or shop.job[successor] < 0
        or graph.position[successor] > graph.position[other]
    )


@kernel
def may_precede(shop: Shop, graph: Graph, node: int, other: int) -> bool:
    """The mirror image of `may_follow`."""
    predecessor = node - 1
    return predecessor != other and (
        graph.ends[predecessor] - shop.duration[predecessor] < graph.ends[other]
        or graph.tails[predecessor] > graph.tails[other] - shop.duration[other]
        or shop.job[predecessor] < 0
        or graph.position[predecessor] < graph.position[other]
    )


@kernel
def link_between(graph: Graph, node: int, previous: int, following: int) -> None:
    graph.before[node], graph.after[node] = previous, following
    graph.after[previous], graph.before[following] = node, node


@kernel
def carry_past(graph: Graph, node: int, anchor: int, links: Array, step: int) -> None:
    """Repair the order once `node` is linked on the far side of `anchor`. O(the positions between the two).

    `node` and all that depends on it cross `anchor`. With step 1 they move later and `links` is `graph.before`; with
    step -1 they move earlier and `links` is `graph.after`.
    """
    order, marked, carried = graph.order, graph.marked, graph.listed
    start = graph.position[node]
    write, count = start, 1
    marked[node], carried[0] = 1, node
    for distance in range(1, step * (graph.position[anchor] - start) + 1):
        other = order[start + step * distance]
        depends = marked[other - step] | marked[links[other]]
        # Both lists get the node and only one keeps it, because a branch here is unpredictable.
        marked[other], carried[count], order[write], graph.position[other] = depends, other, other, write
        count += depends
        write += step * (1 - depends)
    for i in range(count):
        other = carried[i]
        marked[other], order[write], graph.position[other] = 0, other, write
        write += step


@kernel
def move_past(graph: Graph, node: int, anchor: int) -> tuple[int, int]:
    """Move `node` to just beyond `anchor` on their machine, which must make no cycle. Returns the changed positions."""
    start, stop = graph.position[node], graph.position[anchor]
    previous, following = graph.before[node], graph.after[node]
    graph.after[previous], graph.before[following] = following, previous
    if start < stop:
        link_between(graph, node, anchor, graph.after[anchor])
        carry_past(graph, node, anchor, graph.before, 1)
    else:
        link_between(graph, node, graph.before[anchor], anchor)
        carry_past(graph, node, anchor, graph.after, -1)
    return min(start, stop), max(start, stop)
