"""A tabu walk on the N7 neighborhood."""

from typing import NamedTuple

from numpy.typing import DTypeLike

from ...language import Array, Small, fill_items, kernel, narrow
from ...language.rng import draw
from ...language.warp import barrier, is_leader, warp_sum
from ..common.graph import Graph, graph_scratch
from ..common.record import BEST, ITERATION, Leg, note_progress
from .choice import Turn, forbid_undoing
from .graph import append_to_machine, empty_machines, makespan
from .n7 import choose_move
from .order import derive_order
from .retime import move_and_retime, prepare_moves, time_afresh
from .shop import Shop
from .walk import Walks, begin_record, keep_best
from .window import HIGH, LOW, Stretch, Window, longest_crossing, open_window, whole_stretch, window_scratch


class Walker(NamedTuple):
    """The state of a walk."""

    graph: Graph
    window: Window


def walker_scratch(jobs: int, machines: int, nodes: int, times: DTypeLike, ordered: bool) -> Walker:
    return Walker(graph_scratch(nodes, times, ordered), window_scratch(jobs, machines, nodes))


@kernel
def focus_on(shop: Shop, walker: Walker, stretch: Stretch) -> None:
    open_window(shop, walker.graph, walker.window, stretch)
    prepare_moves(shop, walker.graph, walker.window, stretch)


@kernel
def make_best_move(shop: Shop, walker: Walker, turn: Turn, start: Small, tenure: Small) -> int:
    """One iteration on the longest path from `start`. Returns this lane's share of the number of its moves."""
    choice, moves = choose_move(shop, walker.graph, turn, start)
    barrier()
    if choice.step != 0:
        if is_leader():
            forbid_undoing(shop, walker.graph, turn, choice, tenure)
        move_and_retime(shop, walker.graph, walker.window, choice.node, choice.anchor, choice.step)
    return moves


@narrow
def start_walk(walk: Small, walker: Walker, shop: Shop, walks: Walks, orders: Array) -> None:
    """Start from an order of the operations that keeps each job's, with the whole schedule as the window."""
    graph = walker.graph
    empty_machines(shop, graph)
    if is_leader():
        for i in range(shop.operations):
            append_to_machine(shop, graph, shop.node[orders[walk, i]])
    time_afresh(shop, graph, walker.window)
    focus_on(shop, walker, whole_stretch(shop, makespan(shop, graph)))
    begin_record(shop, graph, walks, walk)


@narrow
def advance_walk(walk: Small, walker: Walker, shop: Shop, walks: Walks, leg: Leg, tenure: Small) -> None:
    record = walks.record[walk]
    walk_key = leg.keys[walk]
    stop = min(leg.until, leg.stops[walk])
    best = record[BEST]
    iteration = record[ITERATION]
    moves = 0
    while True:
        key = draw(walk_key, iteration)
        start, length = longest_crossing(walker.graph, walker.window, key)
        if length < best:
            best = length
            keep_best(shop, walker.graph, walks, walk, best, iteration)
        if iteration >= stop or best <= leg.goal:
            break
        iteration += 1
        turn = Turn(walks.tabu[walk], walker.window.outside, iteration, best, key)
        moves += make_best_move(shop, walker, turn, start, tenure)
    note_progress(record, iteration, warp_sum(moves))


@kernel
def derive_window_order(number: int, walker: Walker, shop: Shop) -> None:
    """For a thread that takes over a warp's walk: an order in which the window is a range of positions."""
    graph = walker.graph
    window = walker.window
    part = walker.graph.marked
    count = 0
    derive_order(shop, graph)
    for i in range(shop.operations):
        node = graph.listed[i] = graph.order[i]
        part[node] = 2 * (part[node - 1] + part[graph.before[node]] > 0) if window.outside[node] else 1
    for wanted in range(3):
        if wanted:
            window.counts[LOW if wanted == 1 else HIGH] = count
        for i in range(shop.operations):
            if part[graph.listed[i]] == wanted:
                graph.order[count] = graph.listed[i]
                graph.position[graph.listed[i]] = count
                count += 1
    fill_items(part, 0, shop.nodes)
