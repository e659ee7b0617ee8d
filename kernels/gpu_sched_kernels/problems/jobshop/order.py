"""A graph's topological order, along which one thread works out the longest paths."""

from ...language import Array, Small, fill_items, kernel
from ...language.warp import barrier, is_leader
from ..common.graph import Graph, carry_past, relink
from .graph import append_to_machine, empty_machines
from .shop import Shop


@kernel
def update_paths(shop: Shop, graph: Graph, low: Small, first: Small, last: Small, high: Small) -> None:
    """Restore the longest paths in positions low..high-1, after a change in positions first..last."""
    ends = graph.ends
    tails = graph.tails
    for i in range(first, high):
        node = graph.order[i]
        ends[node] = max(ends[node - 1], ends[graph.before[node]]) + shop.duration[node]
    for i in range(last + 1 - low):
        node = graph.order[last - i]
        tails[node] = max(tails[node + 1], tails[graph.after[node]]) + shop.duration[node]


@kernel
def update_all_paths(shop: Shop, graph: Graph) -> None:
    update_paths(shop, graph, 0, 0, shop.operations - 1, shop.operations)


@kernel
def load_order(shop: Shop, graph: Graph, order: Array) -> None:
    """Make the graph in which every machine follows `order`, a topological order of the jobs' nodes."""
    empty_machines(shop, graph)
    if is_leader():
        for i in range(shop.operations):
            graph.order[i] = order[i]
            graph.position[order[i]] = i
            append_to_machine(shop, graph, order[i])
        update_all_paths(shop, graph)
    barrier()


@kernel
def _release(graph: Graph, node: Small, count: Small) -> Small:
    """Take one arc into `node` off, and list the node if that was its last. A branch here would be unpredictable."""
    awaited = graph.position[node] - 1
    graph.position[node] = awaited
    graph.order[count] = node
    return count + (awaited == 0)


@kernel
def derive_order(shop: Shop, graph: Graph) -> None:
    """Find an order that fits the links, by Kahn's method. `position` meanwhile counts each node's unlisted arcs."""
    order = graph.order
    awaited = graph.position
    count = 0
    fill_items(awaited, -1, shop.nodes)
    for i in range(shop.operations):
        node = shop.node[i]
        awaited[node] = 2 - shop.is_sentinel[node - 1] - shop.is_sentinel[graph.before[node]]
        order[count] = node
        count += awaited[node] == 0
    for i in range(shop.operations):
        node = order[i]
        count = _release(graph, graph.after[node], _release(graph, node + 1, count))
        graph.position[node] = i


@kernel
def direction(graph: Graph, node: Small, anchor: Small) -> Small:
    """The step of a move."""
    return 1 if graph.position[node] < graph.position[anchor] else -1


@kernel
def move_past(graph: Graph, node: Small, anchor: Small) -> tuple[int, int]:
    """Move `node` to just beyond `anchor` on their machine, which must make no cycle. Returns the changed positions."""
    start = graph.position[node]
    stop = graph.position[anchor]
    if start < stop:
        relink(graph, node, anchor, 1)
        carry_past(graph, node, anchor, graph.before, 1)
    else:
        relink(graph, node, anchor, -1)
        carry_past(graph, node, anchor, graph.after, -1)
    return min(start, stop), max(start, stop)
