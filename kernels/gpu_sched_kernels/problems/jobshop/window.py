"""A stretch of a schedule that can be searched alone, while the operations before and after it stay as they are.

An operation belongs to it by the middle of its slack, which no arc lowers. So a path crosses a window at most once, and
changes within it leave the ends before it and the tails after it valid. A path enters from a *gate*: a node before the
window whose successor, in its job or on its machine, lies within.
"""

from typing import NamedTuple

import numpy as np

from ...language import Array, Small, index_type, kernel, small, view, wide
from ...language.state import Scratch
from ...language.warp import barrier, is_leader, spread, warp_max
from ..common.graph import Graph, links_ahead
from .critical import lot_of
from .shop import Shop

# The counts: where the gates of the jobs and of the machines end, and the window's positions in a graph's order.
JOB_GATES, GATES, LOW, HIGH, _COUNTS = range(5)
_LOT_BITS = 18  # more than the number of a gate needs


class Window(NamedTuple):
    outside: Array  # per node; sentinels are outside too
    last_before: Array  # per machine: its last node before the window,
    first_after: Array  # and its first one after it
    gates: Array
    counts: Array


class Stretch(NamedTuple):
    """The operations whose `slack_middle` is one of low..high-1."""

    length: int  # the makespan
    shift: Small
    low: Small
    high: Small


def window_scratch(jobs: int, machines: int, nodes: int) -> Window:
    borders, gates = (Scratch(size, index_type(nodes)) for size in (machines, jobs + machines))
    return Window(Scratch(nodes, np.int8), borders, borders, gates, Scratch(_COUNTS, np.int32))


@kernel
def whole_stretch(shop: Shop, length: int) -> Stretch:
    """Its middles are counted in so coarse a unit that they are fewer than the nodes."""
    shift = 0
    while ((2 * wide(length)) >> shift) >= shop.nodes:
        shift += 1
    return Stretch(length, shift, 0, ((2 * wide(length)) >> shift) + 1)


@kernel
def slack_middle(graph: Graph, stretch: Stretch, node: Small) -> Small:
    return wide(stretch.length + graph.ends[node] - graph.tails[node]) >> stretch.shift


@view
def border_behind(window: Window, step: Small) -> Array:
    return window.last_before if step > 0 else window.first_after


@kernel
def _last_short_of(shop: Shop, graph: Graph, stretch: Stretch, machine: Small, step: Small) -> Small:
    """The machine's last node before the stretch, or with step -1 its first after it."""
    node = shop.rings + machine
    ahead = links_ahead(graph, step)
    edge = stretch.low if step > 0 else stretch.high - 1
    while ahead[node] < shop.rings and step * (slack_middle(graph, stretch, ahead[node]) - edge) < 0:
        node = ahead[node]
    return node


@kernel
def _list_gates(shop: Shop, graph: Graph, window: Window) -> None:
    """No move in the window changes them."""
    count = 0
    for job in range(shop.jobs):
        gate = shop.first_node[job] - 1
        last = shop.first_node[job + 1] - 2
        while gate < last and window.outside[gate + 1]:
            gate += 1
        window.gates[count] = gate
        count += gate < last
    window.counts[JOB_GATES] = count
    for machine in range(shop.machines):
        gate = window.gates[count] = window.last_before[machine]
        count += gate < shop.rings and not window.outside[graph.after[gate]]
    window.counts[GATES] = count


@kernel
def open_window(shop: Shop, graph: Graph, window: Window, stretch: Stretch) -> None:
    barrier()
    for node in spread(shop.nodes):
        middle = slack_middle(graph, stretch, node)
        window.outside[node] = shop.is_sentinel[node] | (middle < stretch.low) | (middle >= stretch.high)
    for machine in spread(shop.machines):
        window.last_before[machine] = _last_short_of(shop, graph, stretch, machine, 1)
        window.first_after[machine] = _last_short_of(shop, graph, stretch, machine, -1)
    barrier()
    if is_leader():
        _list_gates(shop, graph, window)
    barrier()


@kernel
def _entered_by(graph: Graph, window: Window, number: Small) -> Small:
    gate = window.gates[number]
    return gate + 1 if number < window.counts[JOB_GATES] else graph.after[gate]


@kernel
def longest_crossing(graph: Graph, window: Window, key: int) -> tuple[int, int]:
    """The node at which a longest path through the window enters it, and the whole path's length. Ties go by lot."""
    longest = -1
    rank = wide(-1)
    for number in spread(window.counts[GATES]):
        through = graph.ends[window.gates[number]] + graph.tails[_entered_by(graph, window, number)]
        longest = max(longest, through)
        rank = max(rank, (wide(through) << _LOT_BITS) | lot_of(number, key))
    length = warp_max(longest)
    top = warp_max(small(rank & ((1 << _LOT_BITS) - 1)) if longest == length >= 0 else -1)
    return _entered_by(graph, window, lot_of(top, key)) if top >= 0 else 0, max(length, 0)
