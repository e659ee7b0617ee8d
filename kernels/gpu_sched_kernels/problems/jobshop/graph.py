"""What the job shop's searches ask of a disjunctive graph."""

from ...language import Array, Small, kernel
from ...language.warp import barrier, spread, warp_max
from ..common.graph import Graph, link_between, paths_behind
from .shop import Shop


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
def append_to_machine(shop: Shop, graph: Graph, node: Small) -> None:
    ring = shop.rings + shop.machine[node]
    link_between(graph, node, graph.before[ring], ring)


@kernel
def may_pass(shop: Shop, graph: Graph, outside: Array, node: Small, other: Small, step: Small) -> bool:
    """True only if no path leads from the next operation of `node`'s job to `other`, so that `node` can go beyond it.

    This is Balas and Vazacopoulos's test, sharpened so that it also holds with zero durations and revisited machines.
    No such path starts from a node that is `outside`.
    """
    heads = paths_behind(graph, step)
    tails = paths_behind(graph, -step)
    beside = node + step
    return beside != other and (
        tails[beside] - shop.duration[beside] < tails[other]
        or heads[beside] > heads[other] - shop.duration[other]
        or outside[beside] != 0
    )
