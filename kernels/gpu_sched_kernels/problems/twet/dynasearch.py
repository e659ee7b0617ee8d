"""Iterated dynasearch (Congram, Potts and van de Velde 2002) over swaps and inserts, a thread per walk.

An iteration finds the best set of moves whose ranges do not overlap, by dynamic programming, and makes them. At a local
optimum it kicks the order instead.
"""

from typing import NamedTuple

from ...language import HUGE, Array, copy_items, field, kernel
from ...language.rng import draw, draw_below
from ..common.record import BEST, EVALUATIONS, FOUND_AT, ITERATION, Leg
from ..common.rows import insert_gene
from .cost import SEQUENCE_FIELDS, Jobs, Sequence, begin, change, lay_out, sequence_in

_SWAP, _FORWARD, _BACKWARD = range(3)
_HOME_COST, _FAILURES, NOTES = range(3)
_SPAN, _LONGEST_SPAN, _OFFSET, _COUNT, _ONE, _OTHER, _KIND = range(7)  # random streams; the last three are per move


class Walks(NamedTuple):
    """One row per walk."""

    order: Array
    home: Array  # the local optimum that kicks start from
    best: Array
    notes: Array
    record: Array


class Settings(NamedTuple):
    reach: int  # the longest move
    kick: int  # the most random moves in a kick
    patience: int  # kicks without gain, after which a worse local optimum becomes the home


class Tables(NamedTuple):
    """Entry k is about the first k positions."""

    delay_slope: Array  # the summed cost per unit of a small delay
    advance_slope: Array  # the same for a small advance, as a cost per unit of negative delay
    gain: Array  # the best change that moves among them can make
    move: Array  # the last such move, as 4 × its first position + its kind; -1 if position k - 1 stays


def scratch_size(size: int) -> int:
    return (SEQUENCE_FIELDS + 4) * (size + 1)


@kernel
def _shift_below(sequence: Sequence, slopes: Array, first: int, last: int, shift: int, limit: int) -> int:
    """The change from shifting positions first..last-1, or anything from `limit` up if it is not below that.

    Costs are convex, so their slopes bound the rest from below. Near a local optimum that settles most moves at once.
    """
    total = 0
    while first < last and total + shift * (slopes[last] - slopes[first]) < limit:
        total += change(sequence, first, sequence.end[first] + shift)
        first += 1
    return total + shift * (slopes[last] - slopes[first])


@kernel
def _plan_moves(sequence: Sequence, tables: Tables, reach: int) -> int:
    """Fill in `tables`, and return the best total change. O(jobs × reach), and more far from a local optimum."""
    jobs = sequence.jobs
    size = len(sequence.end)
    tables.delay_slope[0] = tables.advance_slope[0] = tables.gain[0] = 0
    for k in range(size):
        end = sequence.end[k]
        early = jobs.early_weight[k]
        late = jobs.late_weight[k]
        tables.delay_slope[k + 1] = (
            tables.delay_slope[k] + late * (end >= jobs.due[k]) - early * (end < jobs.earliest[k])
        )
        tables.advance_slope[k + 1] = (
            tables.advance_slope[k] + late * (end > jobs.due[k]) - early * (end <= jobs.earliest[k])
        )

    for last in range(size):
        best = tables.gain[last]
        move = -1
        passed = 0
        duration = jobs.duration[last]
        for first in range(last - 1, max(last - reach, 0) - 1, -1):
            goes_first = change(sequence, last, begin(sequence, first) + duration)
            goes_last = change(sequence, first, sequence.end[last])
            before = tables.gain[first]
            passed += change(sequence, first, sequence.end[first] + duration)
            if before + goes_first + passed < best:
                best = before + goes_first + passed
                move = 4 * first + _BACKWARD

            ends = before + goes_last
            shift = -jobs.duration[first]
            total = ends + _shift_below(sequence, tables.advance_slope, first + 1, last + 1, shift, best - ends)
            if total < best:
                best = total
                move = 4 * first + _FORWARD

            ends += goes_first
            shift += duration
            slopes = tables.delay_slope if shift > 0 else tables.advance_slope
            total = ends + _shift_below(sequence, slopes, first + 1, last, shift, best - ends)
            if total < best:
                best = total
                move = 4 * first + _SWAP
        tables.gain[last + 1] = best
        tables.move[last + 1] = move
    return tables.gain[size]


@kernel
def _make_move(order: Array, first: int, last: int, kind: int) -> None:
    if kind == _SWAP:
        order[first], order[last] = order[last], order[first]
    else:
        insert_gene(order, first if kind == _FORWARD else last, last if kind == _FORWARD else first)


@kernel
def _make_planned_moves(order: Array, tables: Tables) -> None:
    done = len(order)
    while done > 0:
        if tables.move[done] >= 0:
            _make_move(order, tables.move[done] >> 2, done - 1, tables.move[done] & 3)
        done = tables.move[done] >> 2 if tables.move[done] >= 0 else done - 1


@kernel
def _kick(order: Array, settings: Settings, key: int) -> None:
    """A few random moves within one stretch, whose length is itself random."""
    span = min(len(order), 4 + draw_below(key, _SPAN, 1 + draw_below(key, _LONGEST_SPAN, 2 * settings.reach)))
    offset = draw_below(key, _OFFSET, len(order) - span + 1)
    for number in range(2 + draw_below(key, _COUNT, settings.kick)):
        one = offset + draw_below(key, _ONE + 3 * number, span)
        other = offset + draw_below(key, _OTHER + 3 * number, span)
        _make_move(order, min(one, other), max(one, other), draw_below(key, _KIND + 3 * number, 3))


@kernel
def start_walk(item: int, scratch: Array, jobs: Jobs, starts: Array, walks: Walks) -> None:
    """`starts` has an order for each walk."""
    start = starts[item]
    copy_items(walks.order[item], start, len(start))
    copy_items(walks.best[item], start, len(start))
    walks.record[item, BEST] = lay_out(jobs, start, sequence_in(scratch, len(start)))
    walks.notes[item, _HOME_COST] = HUGE


@kernel
def advance_walk(item: int, scratch: Array, jobs: Jobs, walks: Walks, settings: Settings, leg: Leg) -> None:
    order = walks.order[item]
    home = walks.home[item]
    notes = walks.notes[item]
    record = walks.record[item]
    size = len(jobs.due)
    sequence = sequence_in(scratch, size)
    rest = scratch[SEQUENCE_FIELDS * size :]
    tables = Tables(
        field(rest, 0, size + 1), field(rest, 1, size + 1), field(rest, 2, size + 1), field(rest, 3, size + 1)
    )
    while record[ITERATION] < min(leg.until, leg.stops[item]) and record[BEST] > leg.goal:
        record[ITERATION] += 1
        record[EVALUATIONS] += (3 * settings.reach * (2 * size - settings.reach - 1)) >> 1
        cost = lay_out(jobs, order, sequence)
        gain = _plan_moves(sequence, tables, settings.reach)
        _make_planned_moves(order, tables)
        if cost + gain < record[BEST]:
            record[BEST] = cost + gain
            record[FOUND_AT] = record[ITERATION]
            copy_items(walks.best[item], order, size)
        if gain == 0 or cost + gain == notes[_HOME_COST]:  # a local optimum, or most likely back at the home
            cost += gain
            notes[_FAILURES] = 0 if cost < notes[_HOME_COST] else notes[_FAILURES] + 1
            if cost <= notes[_HOME_COST] or notes[_FAILURES] > settings.patience:
                notes[_FAILURES] *= cost == notes[_HOME_COST]
                notes[_HOME_COST] = cost
                copy_items(home, order, size)
            copy_items(order, home, size)
            _kick(order, settings, draw(leg.keys[item], record[ITERATION]))
