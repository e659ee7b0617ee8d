"""The disjunctive graph of one solution of a shop, with the longest paths of every node.

Operations are numbered as nodes, job by job, with a sentinel node before and after each job. So the job neighbors of
node v are v - 1 and v + 1, and no kernel asks whether one exists: a sentinel takes no time. After them comes a sentinel
per machine, which closes its operations into a ring. Node 0 also stands for "on no machine yet".

Much here has a `step`: 1 looks forward in time, and -1 is its mirror image.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...language import Array, Small, index_type, kernel, view
from ...language.state import Scratch


def operation_nodes(first: np.ndarray) -> np.ndarray:
    """The node of each operation, where job j has operations first[j] to first[j + 1] - 1."""
    return np.arange(first[-1]) + np.repeat(np.arange(1, len(first)), np.diff(first))


def node_count(jobs: int, machines: int, operations: int) -> int:
    """The last one is there so that the last ring has a neighbor too."""
    return operations + jobs + machines + 2


class Graph(NamedTuple):
    """One entry per node. Sentinels keep `ends` and `tails` at zero, but for the release of the job that follows."""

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
    links = Scratch(nodes, link)
    ordering = Scratch(nodes * ordered, link)
    paths = Scratch(nodes, times)
    return Graph(paths, paths, links, links, links, ordering, ordering, Scratch(nodes * ordered, np.int8))


@view
def paths_behind(graph: Graph, step: Small) -> Array:
    return graph.ends if step > 0 else graph.tails


@view
def links_ahead(graph: Graph, step: Small) -> Array:
    return graph.after if step > 0 else graph.before


@kernel
def link_between(graph: Graph, node: Small, previous: Small, following: Small) -> None:
    graph.before[node] = previous
    graph.after[node] = following
    graph.after[previous] = node
    graph.before[following] = node


@kernel
def relink(graph: Graph, node: Small, anchor: Small, step: Small) -> None:
    """Put `node` just beyond `anchor` on their machine."""
    previous = graph.before[node]
    following = graph.after[node]
    graph.after[previous] = following
    graph.before[following] = previous
    previous = anchor if step > 0 else graph.before[anchor]
    link_between(graph, node, previous, graph.after[previous])


@kernel
def carry_past(graph: Graph, node: Small, anchor: Small, links: Array, step: Small) -> None:
    """Repair the order once `node` is linked on the far side of `anchor`. O(the positions between the two).

    `node` and all that depends on it cross `anchor`. With step 1 they move later and `links` is `graph.before`; with
    step -1 they move earlier and `links` is `graph.after`.
    """
    order = graph.order
    marked = graph.marked
    carried = graph.listed
    start = graph.position[node]
    write = start
    count = 1
    marked[node] = 1
    carried[0] = node
    for distance in range(1, step * (graph.position[anchor] - start) + 1):
        other = order[start + step * distance]
        depends = marked[other - step] | marked[links[other]]
        # Both lists get the node and only one keeps it, because a branch here is unpredictable.
        marked[other] = depends
        carried[count] = other
        order[write] = other
        graph.position[other] = write
        count += depends
        write += step * (1 - depends)
    for i in range(count):
        other = carried[i]
        marked[other] = 0
        order[write] = other
        graph.position[other] = write
        write += step


@kernel
def settle_in_order(graph: Graph, node: Small, rings: Small) -> tuple[int, int]:
    """Repair the order once `node` has new machine neighbors. Returns the first and last positions that changed."""
    previous = graph.before[node]
    following = graph.after[node]
    first = last = graph.position[node]
    if previous < rings and graph.position[previous] > first:
        last = graph.position[previous]
        carry_past(graph, node, previous, graph.before, 1)
    elif following < rings and graph.position[following] < first:
        first = graph.position[following]
        carry_past(graph, node, following, graph.after, -1)
    return first, last
