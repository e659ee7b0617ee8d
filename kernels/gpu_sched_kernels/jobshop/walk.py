"""What every walk on the graph keeps beside it, and how a walk starts."""

from typing import NamedTuple

from ..language import MAX_LANES, Array, barrier, copy_items, fill_items, kernel, view
from ..record import BEST, FOUND_AT, RECORD_SIZE
from .graph import GRAPH_FIELDS, Graph, graph_in, load_order, makespan
from .shop import Shop

# Slots of the notes, through which the lanes of a block talk. Four per lane follow them.
COUNT, LENGTH, FIRST_CHANGED, LAST_CHANGED, LANE_NOTES = range(5)


class Walks(NamedTuple):
    """One row per walk, in global memory."""

    record: Array
    best_order: Array  # a topological order of the best solution
    best_ends: Array  # its end times, per node
    best_tails: Array  # and its longest paths from each node on
    tabu: Array  # the algorithm's memory; zero is empty


def state_size(shop: Shop) -> int:
    return GRAPH_FIELDS * shop.nodes + LANE_NOTES + 4 * MAX_LANES


@view
def notes_in(state: Array, shop: Shop) -> Array:
    return state[GRAPH_FIELDS * shop.nodes :]


@kernel
def keep_best(
    shop: Shop, graph: Graph, walks: Walks, walk: int, length: int, iteration: int, lane: int, lanes: int
) -> None:
    copy_items(walks.best_order[walk], graph.order, shop.operations, lane, lanes)
    copy_items(walks.best_ends[walk], graph.ends, shop.nodes, lane, lanes)
    copy_items(walks.best_tails[walk], graph.tails, shop.nodes, lane, lanes)
    if lane == 0:
        walks.record[walk, BEST], walks.record[walk, FOUND_AT] = length, iteration
    barrier()


@kernel
def start_walk(walk: int, lane: int, lanes: int, state: Array, shop: Shop, walks: Walks, orders: Array) -> None:
    """Start from a topological order, with an empty memory."""
    graph = graph_in(state, shop.nodes)
    fill_items(walks.tabu[walk], 0, walks.tabu.shape[1], lane, lanes)
    fill_items(walks.record[walk], 0, RECORD_SIZE, lane, lanes)
    load_order(shop, graph, orders[walk], lane, lanes)
    keep_best(shop, graph, walks, walk, makespan(shop, graph), 0, lane, lanes)
