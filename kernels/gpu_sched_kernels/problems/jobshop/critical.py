"""The blocks of a critical path, and what moving an operation within one does to the paths through it.

A move takes `node` to just beyond `anchor` on their machine: later with step 1, and earlier with step -1.
"""

from ...language import Array, Small, kernel
from ..common.graph import Graph, links_ahead, paths_behind
from .shop import Shop


@kernel
def lot_of(number: Small, key: int) -> Small:
    """A random rank among things that tie. The lot of a lot is the number."""
    return number ^ ((key >> 32) & 0xFFFF)


@kernel
def next_on_path(graph: Graph, node: Small, coins: Small) -> tuple[int, bool, int]:
    """The successor on a longest path, whether it is the machine's, and its tail. The low 32 `coins` break ties."""
    on_machine = graph.after[node]
    by_job = graph.tails[node + 1]
    by_machine = graph.tails[on_machine]
    stays = by_machine > max(by_job - ((coins >> (node & 31)) & 1), 0)
    return on_machine if stays else node + 1, stays, max(by_job, by_machine)


@kernel
def list_blocks(graph: Graph, outside: Array, node: Small, key: int) -> Small:
    """List the first and last operation of each block of two or more on the longest path from `node`, in time order.

    The path is cut where it goes `outside`. Returns the number of blocks.
    """
    first = node
    count = 0
    if outside[node]:
        return count
    while True:
        _, stays, _ = next_on_path(graph, node, key)
        if stays and not outside[graph.after[node]]:
            node = graph.after[node]
            continue
        graph.listed[2 * count] = first
        graph.listed[2 * count + 1] = node
        count += first != node
        if stays or outside[node + 1]:
            return count
        first = node = node + 1


@kernel
def adjoins_block(shop: Shop, graph: Graph, end: Small, step: Small) -> bool:
    """Whether the path goes on in the job of a block's last operation, or with step -1 its first. No other can gain."""
    rest = paths_behind(graph, -step)
    return (rest[end + step] > 0) & (rest[end + step] == rest[end] - shop.duration[end])


@kernel
def estimate(shop: Shop, graph: Graph, node: Small, anchor: Small, step: Small) -> int:
    """The longest path through the operations that a move reorders, if no other's paths change. O(those operations).

    This is Balas and Vazacopoulos's estimate of the makespan.
    """
    heads = paths_behind(graph, step)
    tails = paths_behind(graph, -step)
    ahead = links_ahead(graph, step)
    other = node
    end = heads[links_ahead(graph, -step)[node]]
    longest = 0
    while other != anchor:
        other = ahead[other]
        end = max(end, heads[other - step]) + shop.duration[other]
        longest = max(longest, end + tails[other + step])
    end = max(end, heads[node - step]) + shop.duration[node]
    return max(longest, end + max(tails[node + step], tails[ahead[anchor]]))
