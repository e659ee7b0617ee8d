"""A tabu walk in short phases. Each searches one window and goes on from the best solution that it saw there.

An iteration costs only as much as its window, and the rest of a good schedule is not disturbed meanwhile. The fractions
below were tuned on Taillard's instances.
"""

from typing import NamedTuple

from ..language import Array, barrier, copy_items, kernel
from ..record import BEST, EVALUATIONS, ITERATION
from ..rng import draw, draw_below
from .graph import Graph, Window, graph_in, load_order, makespan
from .n7 import Turn
from .shop import Shop
from .tabu import make_best_move
from .walk import COUNT, LENGTH, Walks, keep_best, notes_in
from .window import list_gates, sort_by_time, trace_window

# Slots of a phase: its window, the ends of its two lists of gates, the iteration and the makespan at which it began,
# and the longest path that it would still keep.
_LOW, _HIGH, _JOB_GATES, _GATES, _OPENED, _START, _BAR, PHASE_SIZE = range(8)


class Phases(NamedTuple):
    """The arrays have one row per walk, in global memory."""

    current: Array
    gates: Array
    kept: Array  # the order from which the next phase starts
    span: int  # iterations per phase
    tenure: int


@kernel
def _draw_window(shop: Shop, key: int) -> Window:
    """Three to seven eighths of the order. One that overhangs an end is pushed in, or the ends would be neglected."""
    size = shop.operations
    width = size - (size >> 3) - draw_below(key, -3, (size >> 1) + 1)
    overhang = 3 * width >> 4
    low = min(max(draw_below(key, -4, size - width + 2 * overhang + 1) - overhang, 0), size - width)
    return Window(low, low + width)


@kernel
def _open(shop: Shop, graph: Graph, phases: Phases, walk: int, iteration: int, key: int) -> None:
    phase, length, window = phases.current[walk], makespan(shop, graph), _draw_window(shop, key)
    sort_by_time(shop, graph, length, phases.kept[walk])
    phase[_LOW], phase[_HIGH], phase[_OPENED], phase[_START] = window.low, window.high, iteration, length
    phase[_JOB_GATES], phase[_GATES] = list_gates(shop, graph, window, phases.gates[walk])
    phase[_BAR] = length + (length >> 7)  # a phase may lose a little, so that the walk leaves a local optimum


@kernel
def _search(
    shop: Shop, graph: Graph, notes: Array, walks: Walks, phases: Phases, walk: int, walk_key: int, iteration: int,
    stop: int, lane: int, lanes: int,
) -> None:  # fmt: skip
    """Go on with the current phase to iteration `stop`. At first only a gain is kept, or it would stay at its start."""
    phase, gates, moves = phases.current[walk], phases.gates[walk], 0
    window, start, bar = Window(phase[_LOW], phase[_HIGH]), phase[_START], phase[_BAR]
    while True:
        key = draw(walk_key, iteration)
        if lane == 0:
            notes[COUNT], notes[LENGTH] = trace_window(graph, window, gates, phase[_JOB_GATES], phase[_GATES], key)
        barrier()
        if notes[LENGTH] <= bar and (notes[LENGTH] < start or iteration > phase[_OPENED] + (phases.span >> 3)):
            bar, low = notes[LENGTH] + 0, window.low
            copy_items(phases.kept[walk][low:], graph.order[low:], window.high - low, lane, lanes)
        if iteration >= stop:
            break
        iteration += 1
        turn = Turn(walks.tabu[walk], iteration, min(bar, start), key)
        moves += make_best_move(shop, graph, notes, window, turn, phases.tenure, lane, lanes)
    if lane == 0:
        phase[_BAR], walks.record[walk, ITERATION] = bar, iteration
        walks.record[walk, EVALUATIONS] += moves
    barrier()


@kernel
def advance_walk(
    walk: int, lane: int, lanes: int, state: Array, shop: Shop, walks: Walks, keys: Array, stops: Array, until: int,
    phases: Phases, goal: int,
) -> None:  # fmt: skip
    """Walk on to iteration `min(until, stops[walk])`, or until a phase ends with a makespan of at most `goal`."""
    graph, notes, record = graph_in(state, shop.nodes), notes_in(state, shop), walks.record[walk]
    phase = phases.current[walk]
    while record[ITERATION] < min(until, stops[walk]) and record[BEST] > goal:
        iteration, best = record[ITERATION], record[BEST]
        is_new = iteration == 0 or iteration == phase[_OPENED] + phases.span
        barrier()
        if is_new:
            if lane == 0:
                _open(shop, graph, phases, walk, iteration, draw(keys[walk], iteration))
            barrier()
            copy_items(phases.kept[walk], graph.order, shop.operations, lane, lanes)
        end = min(phase[_OPENED] + phases.span, stops[walk])
        _search(shop, graph, notes, walks, phases, walk, keys[walk], iteration, min(end, until), lane, lanes)
        if end <= until:
            load_order(shop, graph, phases.kept[walk], lane, lanes)
            length = makespan(shop, graph)
            if length < best:
                keep_best(shop, graph, walks, walk, length, end, lane, lanes)
