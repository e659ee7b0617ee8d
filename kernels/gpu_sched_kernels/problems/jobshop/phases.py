"""A tabu walk in short phases. Each searches one window and goes on from the best solution that it saw there.

An iteration costs only as much as its window, and the rest of a good schedule is not disturbed meanwhile. The fractions
below were tuned on Taillard's instances.
"""

from typing import NamedTuple

from ...language import Array, Small, kernel, narrow
from ...language.rng import draw, draw_below
from ...language.warp import barrier, copy_together, is_leader, spread, warp_sum
from ..common.graph import Graph
from ..common.record import BEST, ITERATION, Leg, note_progress
from .choice import Turn
from .graph import makespan
from .retime import time_afresh
from .shop import Shop
from .tabu import Walker, focus_on, make_best_move
from .walk import Walks, keep_best
from .window import Stretch, longest_crossing, slack_middle, whole_stretch

# Slots of a phase: the iteration and the makespan at which it began, and the longest path that it would still keep.
_OPENED, _START, _BAR, PHASE_SIZE = range(4)
# Random streams. Those from 0 on are the sample's.
_WIDTH_STREAM = -3
_PLACE_STREAM = -4
_SAMPLE_SIZE = 64
_FEWEST_OPERATIONS = 16  # in a smaller shop, a window would only bar moves


class Phases(NamedTuple):
    """The arrays have one row per walk, in global memory."""

    current: Array
    kept: Array  # the machine successors of the solution from which the next phase starts
    best_tails: Array  # beside `Walks.best_ends`
    span: Small  # iterations per phase
    tenure: Small


@kernel
def _quantile(sample: Array, rank: Small, high: Small) -> Small:
    """The least value up to `high` with at least `rank` of the sample below it."""
    low = 0
    while low < high:
        middle = (low + high) >> 1
        below = 0
        for i in spread(len(sample)):
            below += sample[i] < middle
        low, high = (low, middle) if warp_sum(below) >= rank else (middle + 1, high)
    return low


@kernel
def _draw_stretch(shop: Shop, graph: Graph, length: int, key: int) -> Stretch:
    """The time of three to seven eighths of the operations, going by a sample of them.

    One that overhangs an end is pushed in, or the ends would be neglected.
    """
    whole = whole_stretch(shop, length)
    size = min(shop.operations, _SAMPLE_SIZE)
    if size < _FEWEST_OPERATIONS:
        return whole
    sample = graph.listed[:size]
    for i in spread(size):
        sample[i] = slack_middle(graph, whole, shop.node[draw_below(key, i, shop.operations)])
    width = size - (size >> 3) - draw_below(key, _WIDTH_STREAM, (size >> 1) + 1)
    overhang = (3 * width) >> 4
    first = min(max(draw_below(key, _PLACE_STREAM, size - width + 2 * overhang + 1) - overhang, 0), size - width)
    high = whole.high if first + width == size else _quantile(sample, first + width, whole.high)
    return Stretch(length, whole.shift, _quantile(sample, first, whole.high), high)


@kernel
def _open(shop: Shop, walker: Walker, phases: Phases, walk: Small, iteration: int, key: int) -> None:
    phase = phases.current[walk]
    length = makespan(shop, walker.graph)
    focus_on(shop, walker, _draw_stretch(shop, walker.graph, length, key))
    copy_together(phases.kept[walk], walker.graph.after, shop.nodes)
    if is_leader():
        phase[_OPENED] = iteration
        phase[_START] = length
        phase[_BAR] = length + (length >> 7)  # a phase may lose a little, so that the walk leaves a local optimum
    barrier()


@kernel
def _search(shop: Shop, walker: Walker, walks: Walks, phases: Phases, walk: Small, walk_key: int, stop: int) -> None:
    """Go on with the current phase to iteration `stop`. At first only a gain is kept, or it would stay at its start."""
    phase = phases.current[walk]
    iteration = walks.record[walk, ITERATION]
    moves = 0
    began_at = phase[_START]
    bar = phase[_BAR]
    settled = phase[_OPENED] + (phases.span >> 3)
    while True:
        key = draw(walk_key, iteration)
        start, length = longest_crossing(walker.graph, walker.window, key)
        if length <= bar and (length < began_at or iteration > settled):
            bar = length
            copy_together(phases.kept[walk], walker.graph.after, shop.nodes)
        if iteration >= stop:
            break
        iteration += 1
        turn = Turn(walks.tabu[walk], walker.window.outside, iteration, min(bar, began_at), key)
        moves += make_best_move(shop, walker, turn, start, phases.tenure)
    barrier()
    if is_leader():
        phase[_BAR] = bar
    note_progress(walks.record[walk], iteration, warp_sum(moves))


@kernel
def _restore_links(shop: Shop, graph: Graph, after: Array) -> None:
    for node in spread(shop.nodes):
        following = graph.after[node] = after[node]
        if following != 0:
            graph.before[following] = node


@narrow
def advance_walk(walk: Small, walker: Walker, shop: Shop, walks: Walks, leg: Leg, phases: Phases) -> None:
    """Like a plain tabu walk's, but the goal counts only where a phase ends."""
    graph = walker.graph
    record = walks.record[walk]
    phase = phases.current[walk]
    while record[ITERATION] < min(leg.until, leg.stops[walk]) and record[BEST] > leg.goal:
        iteration = record[ITERATION]
        if iteration == 0:
            copy_together(phases.best_tails[walk], graph.tails, shop.nodes)
        if iteration == 0 or iteration == phase[_OPENED] + phases.span:
            _open(shop, walker, phases, walk, iteration, draw(leg.keys[walk], iteration))
        end = min(phase[_OPENED] + phases.span, leg.stops[walk])
        _search(shop, walker, walks, phases, walk, leg.keys[walk], min(end, leg.until))
        if end <= leg.until:
            _restore_links(shop, graph, phases.kept[walk])
            time_afresh(shop, graph, walker.window)
            length = makespan(shop, graph)
            if length < record[BEST]:
                copy_together(phases.best_tails[walk], graph.tails, shop.nodes)
                keep_best(shop, graph, walks, walk, length, end)


@narrow
def export_best(
    walk: Small, scratch: Array, shop: Shop, walks: Walks, phases: Phases, starts: Array, middles: Array
) -> None:
    """Per operation: its start, and the middle of its slack. Earliest times alone would favor a schedule's start."""
    for operation in spread(shop.operations):
        node = shop.node[operation]
        starts[walk, operation] = walks.best_ends[walk, node] - shop.duration[node]
        middles[walk, operation] = (walks.best_ends[walk, node] - phases.best_tails[walk, node]) >> 1
