"""The disjunctive graph of one solution, with the longest paths of every node.

Much here has a `step`: 1 looks forward in time, and -1 is its mirror image.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...language import Array, Small, index_type, kernel, view
from ...language.state import Scratch
from ...language.warp import barrier, spread, warp_max
from .shop import Shop


class Graph(NamedTuple):
    """One entry per node. Sentinels keep `ends` and `tails` at zero."""

    ends: Array  # the longest path into a node, itself included
    tails: Array  # the longest path out of a node, itself included
    before: Array  # the machine predecessor
    after: Array  # the machine successor
    listed: Array  # the critical path, or scratch
    # A tabu walk on a warp has none of these three.
    order: Array  # the operations in a topological order
    position: Array  # the inverse of `order`
    marked: Array  # zero between calls


def graph_scratch(nodes: int, times: DTypeLike, ordered: bool = True) -> Graph:
    """Zeroed, it is a graph without machine arcs."""
    link = np.int32 if ordered else index_type(nodes)  # 16 bits save a warp shared memory, but slow a thread down
    links, ordering = Scratch(nodes, link), Scratch(nodes * ordered, link)
    paths = Scratch(nodes, times)
    return Graph(paths, paths, links, links, links, ordering, ordering, Scratch(nodes * ordered, np.int8))


@view
def paths_behind(graph: Graph, step: Small) -> Array:
    return graph.ends if step > 0 else graph.tails


@view
def links_ahead(graph: Graph, step: Small) -> Array:
    return graph.after if step > 0 else graph.before


@kernel
def makespan(shop: Shop, graph: Graph) -> int:
    latest = 0
    for job in spread(shop.jobs):
        latest = max(latest, graph.ends[shop.first_node[job + 1] - 2])
    return warp_max(latest)


@kernel
def empty_machines(shop: Shop, graph: Graph) -> None:
    barrier()
    for ring in spread(shop.rings, shop.rings + shop.machines):
        graph.before[ring] = graph.after[ring] = ring
    barrier()


@kernel
def link_between(graph: Graph, node: Small, previous: Small, following: Small) -> None:
    graph.before[node], graph.after[node] = previous, following
    graph.after[previous], graph.before[following] = node, node


@kernel
def append_to_machine(shop: Shop, graph: Graph, node: Small) -> None:
    ring = shop.rings + shop.machine[node]
    link_between(graph, node, graph.before[ring], ring)


@kernel
def relink(graph: Graph, node: Small, anchor: Small, step: Small) -> None:
    """Put `node` just beyond `anchor` on their machine."""
    previous, following = graph.before[node], graph.after[node]
    graph.after[previous], graph.before[following] = following, previous
    previous = anchor if step > 0 else graph.before[anchor]
    link_between(graph, node, previous, graph.after[previous])


@kernel
def may_pass(shop: Shop, graph: Graph, outside: Array, node: Small, other: Small, step: Small) -> bool:
    """True only if no path leads from the next operation of `node`'s job to `other`, so that `node` can go beyond it.

    This is Balas and Vazacopoulos's test, sharpened so that it also holds with zero durations and revisited machines.
    No such path starts from a node that is `outside`.
    """
    heads, tails, beside = paths_behind(graph, step), paths_behind(graph, -step), node + step
    return beside != other and (
        tails[beside] - shop.duration[beside] < tails[other]
        or heads[beside] > heads[other] - shop.duration[other]
        or outside[beside] != 0
    )
