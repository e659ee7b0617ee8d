"""What every walk on the graph keeps beside it."""

from typing import NamedTuple

from ...language import Array, kernel
from ...language.warp import copy_together, fill_together
from ..common.graph import Graph
from ..common.record import RECORD_SIZE, note_best
from .graph import makespan
from .shop import Shop


class Walks(NamedTuple):
    """One row per walk, in global memory."""

    record: Array
    best_ends: Array  # of the best solution, per node
    tabu: Array  # the algorithm's memory; zero is empty


@kernel
def keep_best(shop: Shop, graph: Graph, walks: Walks, walk: int, length: int, iteration: int) -> None:
    copy_together(walks.best_ends[walk], graph.ends, shop.nodes)
    note_best(walks.record[walk], length, iteration)


@kernel
def begin_record(shop: Shop, graph: Graph, walks: Walks, walk: int) -> None:
    """Start from the graph as it is, with an empty memory."""
    fill_together(walks.tabu[walk], 0, walks.tabu.shape[1])
    fill_together(walks.record[walk], 0, RECORD_SIZE)
    keep_best(shop, graph, walks, walk, makespan(shop, graph), 0)


@kernel
def key_by_start(item: int, scratch: Array, starts: Array, duration: Array, keys: Array) -> None:
    """Keys that sort a schedule's operations by their starts, where one of no length comes first."""
    for operation in range(len(duration)):
        keys[item, operation] = 2 * starts[item, operation] + (duration[operation] > 0)
