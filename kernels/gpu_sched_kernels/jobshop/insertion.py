"""The insertion heuristic (Nowicki and Smutnicki's INSA)."""

from ..language import HUGE, Array, barrier, kernel
from .graph import Graph, carry_past, graph_in, link_between, makespan, may_follow, may_precede, update_paths, whole
from .shop import Shop
from .walk import FIRST_CHANGED, LAST_CHANGED, Walks, keep_best, notes_in


@kernel
def _best_place(shop: Shop, graph: Graph, node: int, following: int) -> tuple[int, int]:
    """The neighbors, in the sequence that `following` opens, between which the longest path through `node` is least."""
    best, place, previous = HUGE, (0, 0), 0
    while True:
        through = max(graph.ends[node - 1], graph.ends[previous]) + max(graph.tails[node + 1], graph.tails[following])
        if (
            through < best
            and (previous == 0 or may_follow(shop, graph, node, previous))
            and (following == 0 or may_precede(shop, graph, node, following))
        ):
            best, place = through, (previous + 0, following + 0)
        if following == 0:
            return place
        previous, following = following, graph.after[following]


@kernel
def _insert(shop: Shop, graph: Graph, node: int, first_on_machine: Array) -> tuple[int, int]:
    """Link `node` at its best place. Returns the changed positions."""
    previous, following = _best_place(shop, graph, node, first_on_machine[shop.machine[node]])
    link_between(graph, node, previous, following)
    if previous == 0:
        first_on_machine[shop.machine[node]] = node
    first = last = graph.position[node]
    if previous != 0 and graph.position[previous] > first:
        last = graph.position[previous]
        carry_past(graph, node, previous, graph.before, 1)
    elif following != 0 and graph.position[following] < first:
        first = graph.position[following]
        carry_past(graph, node, following, graph.after, -1)
    return first, last


@kernel
def insert_operations(
    walk: int, lane: int, lanes: int, state: Array, shop: Shop, walks: Walks, queue: Array, first_on_machine: Array,
    begin: int, end: int,
) -> None:  # fmt: skip
    """Insert queue[begin:end], in O(operations) each. The graph starts from a zeroed state, with the jobs' arcs."""
    graph, notes = graph_in(state, shop.nodes), notes_in(state, shop)
    if begin == 0:
        for node in range(lane, shop.nodes, lanes):
            if shop.job[node] >= 0:
                graph.position[node] = node - shop.job[node] - 1
                graph.order[graph.position[node]] = node
        update_paths(shop, graph, whole(shop), 0, shop.operations - 1, lane, lanes)
    for i in range(begin, end):
        if lane == 0:
            notes[FIRST_CHANGED], notes[LAST_CHANGED] = _insert(shop, graph, queue[i], first_on_machine)
        barrier()
        update_paths(shop, graph, whole(shop), notes[FIRST_CHANGED], notes[LAST_CHANGED], lane, lanes)
    if end == shop.operations:
        keep_best(shop, graph, walks, walk, makespan(shop, graph), 0, lane, lanes)
