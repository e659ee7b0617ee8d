"""Iterated greedy (Ruiz and Stützle 2007), with a descent on the partial order too (Dubois-Lacoste and others 2017).

A round takes a few jobs out, descends, puts each back at its best place, descends again, and keeps the outcome by the
Metropolis rule. An iteration is one pass over the order, so that a launch can end anywhere in a round.
"""

from typing import NamedTuple

from ...language import HUGE, Array, Small, kernel, narrow, small, wide
from ...language.rng import draw, draw_below
from ...language.warp import barrier, copy_together, is_leader, spread
from ..common.flow_orders import TRIED, Bench, Line, Move, best_of_sources, best_of_targets, best_target, make_move
from ..common.record import BEST, ITERATION, Leg, note_best, note_progress

LENGTH, VALUE, KEPT_VALUE, IDLE, NOTES = range(5)
_TIE, _JOB, _LOSS, _TAKEN = range(TRIED, TRIED + 4)  # the random streams of an iteration, after one per lane


class Walks(NamedTuple):
    """Each has a row per walk."""

    order: Array  # the one that is being changed
    kept: Array  # the one that the round began with
    best: Array
    homes: Array  # per position of a waiting job: where it stood
    notes: Array  # the order's length and value, the kept one's value, and the jobs tried since the last gain
    record: Array


class Rules(NamedTuple):
    taken: Small  # jobs per round
    losses: Array  # equally likely tolerances


@narrow
def start_walk(walk: Small, scratch: Array, orders: Array, values: Array, walks: Walks) -> None:
    for position in spread(orders.shape[1]):
        job = orders[walk, position]
        walks.order[walk, position] = job
        walks.kept[walk, position] = job
        walks.best[walk, position] = job
    if is_leader():
        walks.notes[walk, LENGTH] = orders.shape[1]
        walks.notes[walk, VALUE] = values[walk]
        walks.notes[walk, KEPT_VALUE] = values[walk]
        walks.record[walk, BEST] = values[walk]


@kernel
def _near(line: Line, bench: Bench, order: Array, length: Small, source: Small, home: Small) -> Move:
    """The flow time costs a pass for every TRIED places, so a job only tries those around its home."""
    lowest = max(min(home - TRIED // 2, max(length, source + 1) - TRIED), 0)
    return best_of_targets(line, bench, order, length, source, lowest)


@kernel
def _descending_move(line: Line, bench: Bench, order: Array, length: Small, key: int) -> Move:
    """The best of some random jobs' moves. It may gain nothing, which lets the order drift."""
    if line.adds_up:
        source = draw_below(key, _JOB, length)
        return _near(line, bench, order, length, source, source)
    for lane in spread(TRIED):
        bench.sources[lane] = draw_below(key, lane, length)
    return best_of_sources(line, bench, order, length, TRIED, draw_below(key, _TIE, length + 1))


@kernel
def _begin_round(walks: Walks, walk: Small, taken: Small, is_kept: bool, key: int) -> None:
    order = walks.order[walk]
    jobs = len(order)
    if is_kept:
        copy_together(walks.kept[walk], order, jobs)
    else:
        copy_together(order, walks.kept[walk], jobs)
    for last in range(jobs - 1, jobs - 1 - taken, -1):
        position = draw_below(draw(key, _TAKEN), last, last + 1)
        if is_leader():
            walks.homes[walk, last] = position
        make_move(order, position, last)


@narrow
def advance_walk(walk: Small, bench: Bench, line: Line, walks: Walks, rules: Rules, leg: Leg) -> None:
    record = walks.record[walk]
    notes = walks.notes[walk]
    order = walks.order[walk]
    jobs = len(order)
    length = small(notes[LENGTH])
    value = notes[VALUE]
    kept_value = notes[KEPT_VALUE]
    idle = small(notes[IDLE])
    best = record[BEST]
    iteration = record[ITERATION]
    priced = wide(0)
    while iteration < min(leg.until, leg.stops[walk]) and best > leg.goal:
        iteration += 1
        key = draw(leg.keys[walk], iteration)
        if idle < length:
            move = _descending_move(line, bench, order, length, key)
            priced += TRIED if line.adds_up else TRIED * length
            idle = 0 if move.value < value else idle + (1 if line.adds_up else TRIED)
        else:
            if line.adds_up:
                move = _near(line, bench, order, length, length, walks.homes[walk, length])
            else:
                move = best_target(line, bench, order, length, length, draw_below(key, _TIE, length + 1))
            length += 1
            priced += TRIED if line.adds_up else length
            idle = 0 if length == jobs else jobs
        make_move(order, move.source, move.target)
        value = wide(move.value)
        if length == jobs and value < best:
            best = value
            copy_together(walks.best[walk], order, jobs)
            note_best(record, best, iteration)
        if length == jobs and idle >= jobs:
            is_kept = value <= kept_value + rules.losses[draw_below(key, _LOSS, len(rules.losses))]
            kept_value = value if is_kept else kept_value
            _begin_round(walks, walk, rules.taken, is_kept, key)
            length -= rules.taken
            value = wide(HUGE)
            idle = jobs if line.adds_up else 0  # for the flow time, a descent on the partial order costs too much
    barrier()
    if is_leader():
        notes[LENGTH] = length
        notes[VALUE] = value
        notes[KEPT_VALUE] = kept_value
        notes[IDLE] = idle
    note_progress(record, iteration, priced)
