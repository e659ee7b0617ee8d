"""The blocks of a critical path, and what moving an operation within one does to the paths through it.

A move takes `node` to just beyond `anchor` on their machine: later with step 1, and earlier with step -1.
"""

from ..language import Array, kernel, view
from .graph import Graph
from .shop import Shop

_LOT_BITS = 16  # more than a job number needs


@kernel
def with_lot(length: int, number: int, coins: int) -> int:
    """Ranks paths by length, and those that tie by a lot."""
    return length << _LOT_BITS | (number ^ coins >> 32) & (1 << _LOT_BITS) - 1


@kernel
def trace_blocks(shop: Shop, graph: Graph, coins: int) -> tuple[int, int]:
    """`list_blocks` for a whole critical path. Returns their number, and the makespan. O(jobs + the path)."""
    chosen, top = 0, -1
    for job in range(shop.jobs):
        node = shop.first_node[job]
        rank = with_lot(graph.tails[node], job, coins)
        chosen, top = (node + 0, rank) if rank > top else (chosen, top)
    return list_blocks(graph, chosen, shop.operations, coins), graph.tails[chosen] + 0


@kernel
def list_blocks(graph: Graph, node: int, high: int, coins: int) -> int:
    """List the first and last operation of each block of two or more on the longest path from `node`, in time order.

    The path is cut before position `high`. The bits of `coins` break ties. Returns the number of blocks.
    """
    first, count = node, 0
    while True:
        on_machine = graph.after[node]
        by_job, by_machine = graph.tails[node + 1], graph.tails[on_machine]
        stays = by_machine > max(by_job - (coins >> (node & 31) & 1), 0)
        if stays and graph.position[on_machine] < high:
            node = on_machine
            continue
        graph.listed[2 * count], graph.listed[2 * count + 1] = first, node
        count += first != node
        if stays or by_job == 0 or graph.position[node + 1] >= high:
            return count
        first = node = node + 1


@view
def paths_behind(graph: Graph, step: int) -> Array:
    return graph.ends if step > 0 else graph.tails


@view
def links_ahead(graph: Graph, step: int) -> Array:
    return graph.after if step > 0 else graph.before


@kernel
def adjoins_block(shop: Shop, graph: Graph, end: int, step: int) -> bool:
    """Whether the path goes on in the job of a block's last operation, or with step -1 its first. No other can gain."""
    rest = paths_behind(graph, -step)
    return 0 < rest[end + step] == rest[end] - shop.duration[end]


@kernel
def estimate(shop: Shop, graph: Graph, node: int, anchor: int, step: int) -> int:
    """The longest path through the operations that a move reorders, if no other's paths change. O(those operations).

    This is Balas and Vazacopoulos's estimate of the makespan.
    """
    heads, tails, ahead = paths_behind(graph, step), paths_behind(graph, -step), links_ahead(graph, step)
    other, end, longest = node, heads[links_ahead(graph, -step)[node]] + 0, 0
    while other != anchor:
        other = ahead[other]
        end = max(end, heads[other - step]) + shop.duration[other]
        longest = max(longest, end + tails[other + step])
    end = max(end, heads[node - step]) + shop.duration[node]
    return max(longest, end + max(tails[node + step], tails[ahead[anchor]]))
