"""A walk for a sum over the jobs, such as tardiness.

Swaps alone hardly change which jobs come late. So a round shifts a whole job in time, or trades two, mends the damage
by some ever cooler sweeps, and keeps the outcome by the Metropolis rule. Of the walker's graph it keeps up only the
order, the positions and the ends.
"""

from typing import NamedTuple

from ...language import Array, Small, kernel, narrow, small, wide
from ...language.rng import draw, draw_below
from ...language.warp import barrier, is_leader, spread
from ..common.calendar import wait_before
from ..common.record import BEST, ITERATION, Leg, note_progress
from .anneal import Cooling, tolerance_at
from .shop import Shop, span_after
from .sweep import Heat, sort_by_start, sweep
from .walk import Walker, Walks, keep_best, objective_by, objective_of
from .window import Layout, Window, open_window

_PLACE, _JOB, _SHIFT, _PARTNERS, _LOSS, _SWEEPS = range(6)  # the random streams of a round. Each sweep has one
_PARTNERS_TRIED = 4


class Sweeper(NamedTuple):
    walker: Walker
    window: Window


class Rounds(NamedTuple):
    layout: Layout
    iterations: int  # that one counts as
    heats: Array  # per sweep
    losses: Array  # of the sweeps, and a power of two many
    thrift: int
    reach: int  # the most that a job is shifted
    cooling: Cooling


@kernel
def _middle_of(window: Window, layout: Layout, arc: Small) -> int:
    """The mean start of a job's operations in the window."""
    total = wide(0)
    count = 0
    for operation in range(layout.size):
        is_its_own = window.operations.arc[operation] == arc
        total += window.operations.start[operation] if is_its_own else 0
        count += is_its_own
    return total // count


@kernel
def _move_jobs(window: Window, rounds: Rounds, key: int) -> None:
    """Half of the time, a job trades times with the nearest of a few others. Otherwise it shifts alone."""
    operations = window.operations
    layout = rounds.layout
    job = operations.arc[draw_below(key, _JOB, layout.size)]
    partner = job
    bits = draw(key, _SHIFT)
    shift = (((bits & 0xFFFF) - 0x8000) * rounds.reach) >> 15
    own_middle = _middle_of(window, layout, job)
    for number in range(_PARTNERS_TRIED if (bits >> 16) & 1 else 0):
        other = operations.arc[draw_below(draw(key, _PARTNERS), number, layout.size)]
        distance = _middle_of(window, layout, other) - own_middle
        if other != job and (partner == job or abs(distance) < abs(shift)):
            partner = other
            shift = distance
    for operation in range(layout.size):
        arc = operations.arc[operation]
        operations.start[operation] += shift if arc == job else -shift if arc == partner else 0


@kernel
def _time_window(shop: Shop, walker: Walker, window: Window, layout: Layout, first: Small) -> None:
    """The ends that the window's sequence would give all operations from it on. They go in the graph's tails."""
    operations = window.operations
    arcs = window.arcs
    ends = walker.graph.tails
    for node in range(shop.nodes):
        ends[node] = walker.graph.ends[node]
    for machine in range(shop.machines):
        arcs.node[machine] = arcs.entry_node[machine]
    for position in range(first, shop.operations):
        if position < first + layout.size:
            operation = operations.sequence[position - first]
            node = small(operations.node[operation])
            choice = small(operations.choice[operation])
        else:
            node = small(walker.graph.order[position])
            choice = small(walker.choice[node])
        machine = shop.machine[choice]
        previous = arcs.node[machine]
        ready = ends[node - 1] + wait_before(shop, choice)
        ends[node] = span_after(shop, choice, node, ready, previous, ends[previous])[1]
        arcs.node[machine] = node


@kernel
def _take_window(shop: Shop, walker: Walker, window: Window, layout: Layout, first: Small) -> None:
    operations = window.operations
    graph = walker.graph
    for i in spread(layout.size):
        operation = operations.sequence[i]
        node = operations.node[operation]
        graph.order[first + i] = node
        graph.position[node] = first + i
        walker.choice[node] = operations.choice[operation]
        walker.duration[node] = shop.duration[operations.choice[operation]]
    for node in spread(shop.nodes):
        graph.ends[node] = graph.tails[node]


@kernel
def _try_round(shop: Shop, sweeper: Sweeper, rounds: Rounds, first: Small, key: int) -> tuple[int, int]:
    """Returns the objective that it would give, and how many moves it priced."""
    walker = sweeper.walker
    window = sweeper.window
    layout = rounds.layout
    count = open_window(shop, walker, window, layout, first)
    if is_leader():
        _move_jobs(window, rounds, key)
    priced = 0
    for number in range(len(rounds.heats)):
        heat = Heat(rounds.losses, rounds.heats[number], rounds.thrift, draw(key, _SWEEPS + number))
        sort_by_start(window, layout, heat.key)
        priced += sweep(shop, window, layout, count, heat)
    sort_by_start(window, layout, key)
    if is_leader():
        _time_window(shop, walker, window, layout, first)
    barrier()
    return objective_by(shop, walker.graph.tails), priced


@narrow
def advance_walk(walk: Small, sweeper: Sweeper, shop: Shop, walks: Walks, leg: Leg, rounds: Rounds) -> None:
    """A round is made at the first of its iterations."""
    record = walks.record[walk]
    stop = min(leg.until, leg.stops[walk])
    best = record[BEST]
    reached = record[ITERATION]
    size = rounds.layout.size
    number = (reached + rounds.iterations - 1) // rounds.iterations
    objective = objective_of(shop, sweeper.walker)
    priced = wide(0)
    while number * rounds.iterations < stop and best > leg.goal:
        key = draw(leg.keys[walk], number)
        reached = number * rounds.iterations + 1
        number += 1
        # The windows at both ends come more often, or the operations there would seldom be in one.
        drawn = draw_below(key, _PLACE, shop.operations) - (size >> 1)
        first = small(min(max(drawn, 0), shop.operations - size))
        found, moves = _try_round(shop, sweeper, rounds, first, key)
        priced += moves
        barrier()
        if found - objective <= tolerance_at(rounds.cooling, reached, draw(key, _LOSS)):
            objective = found
            _take_window(shop, sweeper.walker, sweeper.window, rounds.layout, first)
        barrier()
        if objective < best:
            best = objective
            keep_best(shop, sweeper.walker, walks, walk, best, reached)
    note_progress(record, max(stop, reached) if best > leg.goal else reached, priced)
