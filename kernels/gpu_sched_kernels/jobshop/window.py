"""A stretch of a schedule that can be searched alone, while the operations before and after it stay as they are.

A path enters a window from a *gate*: a node before it whose successor, in its job or on its machine, lies within.
"""

from ..language import Array, copy_items, fill_items, kernel
from .critical import list_blocks, with_lot
from .graph import Graph, Window
from .shop import Shop


@kernel
def sort_by_time(shop: Shop, graph: Graph, length: int, spare: Array) -> None:
    """Sort the order by the middle of each operation's slack, roughly, so that a window is a stretch of time.

    `length` is the makespan. No arc lowers the key and a counting sort is stable, so the order stays topological.
    """
    shift = 0
    while 2 * length >> shift >= shop.nodes:
        shift += 1
    starts, total = graph.listed, 0
    fill_items(starts, 0, shop.nodes, 0, 1)
    copy_items(spare, graph.order, shop.operations, 0, 1)
    for i in range(shop.operations):
        starts[length + graph.ends[spare[i]] - graph.tails[spare[i]] >> shift] += 1
    for bucket in range(shop.nodes):
        starts[bucket], total = total, total + starts[bucket]
    for i in range(shop.operations):
        node = spare[i]
        bucket = length + graph.ends[node] - graph.tails[node] >> shift
        graph.order[starts[bucket]], graph.position[node] = node, starts[bucket]
        starts[bucket] += 1


@kernel
def list_gates(shop: Shop, graph: Graph, window: Window, gates: Array) -> tuple[int, int]:
    """List the jobs' gates and then the machines'. Returns where each list ends. No move in the window changes them."""
    count = 0
    for i in range(window.low, window.high):
        gate = graph.order[i] - 1
        if shop.job[gate] < 0 or graph.position[gate] < window.low:
            gates[count], count = gate, count + 1
    of_jobs = count
    for i in range(window.low, window.high):
        gate = graph.before[graph.order[i]]
        if gate > 0 and graph.position[gate] < window.low:
            gates[count], count = gate, count + 1
    return of_jobs, count


@kernel
def trace_window(graph: Graph, window: Window, gates: Array, of_jobs: int, count: int, coins: int) -> tuple[int, int]:
    """`list_blocks` for a longest path through the window. Returns their number, and the length of the whole path."""
    chosen, length, top = 0, 0, -1
    for i in range(count):
        node = gates[i] + 1 if i < of_jobs else graph.after[gates[i]] + 0
        through = graph.ends[gates[i]] + graph.tails[node]
        rank = with_lot(through, i, coins)
        chosen, length, top = (node, through, rank) if rank > top else (chosen, length, top)
    return list_blocks(graph, chosen, window.high, coins), length
