"""The insertion heuristic (Nowicki and Smutnicki's INSA).

Each step follows from the last, so one thread does it all.
"""

from ...language import HUGE, Array, kernel
from ..common.graph import Graph, link_between, settle_in_order
from .graph import empty_machines, makespan, may_pass
from .order import direction, update_all_paths, update_paths
from .shop import Shop
from .walk import Walks, keep_best


@kernel
def _fits_beyond(shop: Shop, graph: Graph, node: int, other: int, step: int) -> bool:
    """The order settles the ties that `may_pass` leaves open, so that some place always fits."""
    return (
        other >= shop.rings
        or may_pass(shop, graph, shop.is_sentinel, node, other, step)
        or (node + step != other and direction(graph, other, node + step) == step)
    )


@kernel
def _best_predecessor(shop: Shop, graph: Graph, node: int) -> int:
    """The node of its machine after which the longest path through `node` is least."""
    best = HUGE
    chosen = 0
    previous = shop.rings + shop.machine[node]
    while True:
        following = graph.after[previous]
        through = max(graph.ends[node - 1], graph.ends[previous]) + max(graph.tails[node + 1], graph.tails[following])
        if (
            through < best
            and _fits_beyond(shop, graph, node, previous, 1)
            and _fits_beyond(shop, graph, node, following, -1)
        ):
            best = through
            chosen = previous
        if following >= shop.rings:
            return chosen
        previous = following


@kernel
def _insert(shop: Shop, graph: Graph, node: int) -> None:
    previous = _best_predecessor(shop, graph, node)
    link_between(graph, node, previous, graph.after[previous])
    first, last = settle_in_order(graph, node, shop.rings)
    update_paths(shop, graph, 0, first, last, shop.operations)


@kernel
def insert_operations(walk: int, graph: Graph, shop: Shop, walks: Walks, queue: Array, begin: int, end: int) -> None:
    """Insert queue[begin:end], in O(operations) each. The graph starts new, with only the jobs' arcs."""
    if begin == 0:
        empty_machines(shop, graph)
        for i in range(shop.operations):
            graph.order[i] = shop.node[i]
            graph.position[shop.node[i]] = i
        update_all_paths(shop, graph)
    for i in range(begin, end):
        _insert(shop, graph, queue[i])
    if end == shop.operations:
        keep_best(shop, graph, walks, walk, makespan(shop, graph), 0)
