"""Bożejko and Wodecki's tabu search with multi-moves. One block prices and scans the whole neighborhood."""

from typing import NamedTuple

from ..language import HUGE, MAX_LANES, Array, barrier, copy_items, fill_items, kernel
from ..record import BEST, EVALUATIONS, FOUND_AT, ITERATION
from ..rng import draw
from ..rows import insert_gene
from .cost import SEQUENCE_FIELDS, Jobs, lay_out, sequence_in
from .neighbors import Shifts, price_inserts, price_swaps, sum_shifts

_COST, _CHOSEN, _NEXT_ENTRY, _LANE_NOTES = range(4)


class Walk(NamedTuple):
    order: Array
    best: Array
    record: Array
    moves: Array  # all swaps, and then all inserts
    costs: Array  # per move
    swaps: int
    tabu: Array  # a ring of (job + 1, position, cost)
    trees: Array  # per lane


def state_size(size: int) -> int:
    return (SEQUENCE_FIELDS + 1) * size + 1 + _LANE_NOTES + MAX_LANES


@kernel
def _is_tabu(walk: Walk, move: int) -> bool:
    """A job may not go back to a position that it left, unless the cost is lower than it was then."""
    source, target = walk.moves[move, 0], walk.moves[move, 1]
    swaps_too = move < walk.swaps or abs(source - target) == 1
    for entry in range(len(walk.tabu)):
        job, position = walk.tabu[entry, 0] - 1, walk.tabu[entry, 1]
        returns = (job == walk.order[source] and position == target) or (
            swaps_too and job == walk.order[target] and position == source
        )
        if returns and walk.costs[move] >= walk.tabu[entry, 2]:
            return True
    return False


@kernel
def _is_better(walk: Walk, move: int, other: int, key: int) -> bool:
    """Ties are many, since jobs inside their windows move for free. They go by lot."""
    if other < 0 or walk.costs[move] != walk.costs[other]:
        return other < 0 or walk.costs[move] < walk.costs[other]
    return draw(key, move) < draw(key, other)


@kernel
def _choose(walk: Walk, notes: Array, used: Array, limit: int, key: int, lane: int, lanes: int) -> int:
    """The best allowed move below `limit` that touches no used position, or -1. `used` holds prefix counts."""
    chosen = -1
    for move in range(lane, len(walk.costs), lanes):
        if walk.costs[move] < limit:
            source, target = walk.moves[move, 0], walk.moves[move, 1]
            is_free = used[max(source, target) + 1] == used[min(source, target)]
            if is_free and _is_better(walk, move, chosen, key) and not _is_tabu(walk, move):
                chosen, limit = move, walk.costs[move] + 1
    notes[_LANE_NOTES + lane] = chosen
    barrier()
    if lane == 0:
        for other in range(1, lanes):
            if notes[_LANE_NOTES + other] >= 0 and _is_better(walk, notes[_LANE_NOTES + other], chosen, key):
                chosen = notes[_LANE_NOTES + other]
        notes[_CHOSEN] = chosen
    barrier()
    return notes[_CHOSEN]


@kernel
def _make_move(walk: Walk, notes: Array, used: Array, move: int, cost: int) -> None:
    source, target, order = walk.moves[move, 0], walk.moves[move, 1], walk.order
    entry = walk.tabu[notes[_NEXT_ENTRY]]
    entry[0], entry[1], entry[2] = order[source] + 1, source, cost
    notes[_NEXT_ENTRY] = notes[_NEXT_ENTRY] + 1 if notes[_NEXT_ENTRY] + 1 < len(walk.tabu) else 0
    if move < walk.swaps:
        order[source], order[target] = order[target], order[source]
    else:
        insert_gene(order, source, target)
    for position in range(min(source, target), len(order)):
        used[position + 1] += min(position, max(source, target)) - min(source, target) + 1


@kernel
def advance_walk(
    item: int, lane: int, lanes: int, state: Array, jobs: Jobs, shifts: Shifts, walk: Walk, key: int, until: int,
    goal: int,
) -> None:  # fmt: skip
    """Walk on to iteration `until`, or until the best cost is at most `goal`."""
    size, record = len(walk.order), walk.record[0]
    sequence, used, notes = (
        sequence_in(state, size),
        state[SEQUENCE_FIELDS * size :],
        state[(SEQUENCE_FIELDS + 1) * size + 1 :],
    )
    iteration, best = record[ITERATION], record[BEST]
    while True:
        barrier()
        if lane == 0:
            notes[_COST] = lay_out(jobs, walk.order, sequence)
        barrier()
        cost = notes[_COST]
        if cost < best:
            best = cost
            copy_items(walk.best, walk.order, size, lane, lanes)
            if lane == 0:
                record[BEST], record[FOUND_AT] = cost, iteration
        if iteration >= until or best <= goal:
            break
        iteration += 1
        fill_items(used, 0, size + 1, lane, lanes)
        sum_shifts(sequence, shifts, lane, lanes)
        barrier()
        for position in range(lane, size, lanes):
            price_swaps(sequence, shifts, cost, position, walk.trees[lane], walk.costs)
            price_inserts(sequence, cost, position, walk.costs[walk.swaps :])
        barrier()

        limit = HUGE  # the best allowed move is made in any case, and after it only improving ones
        while limit > 0:
            move = _choose(walk, notes, used, limit, draw(key, iteration), lane, lanes)
            if lane == 0 and move >= 0:
                _make_move(walk, notes, used, move, cost)
            limit = cost if move >= 0 and walk.costs[move] < cost else 0
            barrier()
    if lane == 0:
        record[EVALUATIONS] += (iteration - record[ITERATION]) * len(walk.costs)
        record[ITERATION] = iteration
