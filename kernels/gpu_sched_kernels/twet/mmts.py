"""Bożejko and Wodecki's tabu search with multi-moves. One block prices and scans the whole neighborhood."""

from typing import NamedTuple

from ..language import HUGE, MAX_LANES, Array, barrier, copy_items, fill_items, kernel
from ..record import BEST, EVALUATIONS, FOUND_AT, ITERATION
from ..rng import draw
from ..rows import insert_gene
from .cost import SEQUENCE_FIELDS, Jobs, lay_out, sequence_in
from .neighbors import Shifts, price_inserts, price_swaps, sum_shifts

_COST, _CHOSEN, _NEXT_ENTRY, _LANE_NOTES = range(4)


class Search(NamedTuple):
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
def _is_tabu(search: Search, move: int) -> bool:
    """A job may not go back to a position that it left, unless the cost is lower than it was then."""
    source, target = search.moves[move, 0], search.moves[move, 1]
    swaps_too = move < search.swaps or abs(source - target) == 1
    for entry in range(len(search.tabu)):
        job, position = search.tabu[entry, 0] - 1, search.tabu[entry, 1]
        returns = (job == search.order[source] and position == target) or (
            swaps_too and job == search.order[target] and position == source
        )
        if returns and search.costs[move] >= search.tabu[entry, 2]:
            return True
    return False


@kernel
def _is_better(search: Search, move: int, other: int, key: int) -> bool:
    """Ties are many, since jobs inside their windows move for free. They go by lot."""
    if other < 0 or search.costs[move] != search.costs[other]:
        return other < 0 or search.costs[move] < search.costs[other]
    return draw(key, move) < draw(key, other)


@kernel
def _choose(search: Search, notes: Array, used: Array, limit: int, key: int, lane: int, lanes: int) -> int:
    """The best allowed move below `limit` that touches no used position, or -1. `used` holds prefix counts."""
    chosen = -1
    for move in range(lane, len(search.costs), lanes):
        if search.costs[move] < limit:
            source, target = search.moves[move, 0], search.moves[move, 1]
            is_free = used[max(source, target) + 1] == used[min(source, target)]
            if is_free and _is_better(search, move, chosen, key) and not _is_tabu(search, move):
                chosen, limit = move, search.costs[move] + 1
    notes[_LANE_NOTES + lane] = chosen
    barrier()
    if lane == 0:
        for other in range(1, lanes):
            if notes[_LANE_NOTES + other] >= 0 and _is_better(search, notes[_LANE_NOTES + other], chosen, key):
                chosen = notes[_LANE_NOTES + other]
        notes[_CHOSEN] = chosen
    barrier()
    return notes[_CHOSEN]


@kernel
def _make_move(search: Search, notes: Array, used: Array, move: int, cost: int) -> None:
    source, target, order = search.moves[move, 0], search.moves[move, 1], search.order
    entry = search.tabu[notes[_NEXT_ENTRY]]
    entry[0], entry[1], entry[2] = order[source] + 1, source, cost
    notes[_NEXT_ENTRY] = notes[_NEXT_ENTRY] + 1 if notes[_NEXT_ENTRY] + 1 < len(search.tabu) else 0
    if move < search.swaps:
        order[source], order[target] = order[target], order[source]
    else:
        insert_gene(order, source, target)
    for position in range(min(source, target), len(order)):
        used[position + 1] += min(position, max(source, target)) - min(source, target) + 1


@kernel
def advance_walk(
    item: int, lane: int, lanes: int, state: Array, jobs: Jobs, shifts: Shifts, search: Search, key: int, until: int,
    goal: int,
) -> None:  # fmt: skip
    """Walk on to iteration `until`, or until the best cost is at most `goal`."""
    size, record = len(search.order), search.record[0]
    sequence, used, notes = (
        sequence_in(state, size),
        state[SEQUENCE_FIELDS * size :],
        state[(SEQUENCE_FIELDS + 1) * size + 1 :],
    )
    iteration, best = record[ITERATION], record[BEST]
    while True:
        barrier()
        if lane == 0:
            notes[_COST] = lay_out(jobs, search.order, sequence)
        barrier()
        cost = notes[_COST]
        if cost < best:
            best = cost
            copy_items(search.best, search.order, size, lane, lanes)
            if lane == 0:
                record[BEST], record[FOUND_AT] = cost, iteration
        if iteration >= until or best <= goal:
            break
        iteration += 1
        fill_items(used, 0, size + 1, lane, lanes)
        sum_shifts(sequence, shifts, lane, lanes)
        barrier()
        for position in range(lane, size, lanes):
            price_swaps(sequence, shifts, cost, position, search.trees[lane], search.costs)
            price_inserts(sequence, cost, position, search.costs[search.swaps :])
        barrier()

        limit = HUGE  # the best allowed move is made in any case, and after it only improving ones
        while limit > 0:
            move = _choose(search, notes, used, limit, draw(key, iteration), lane, lanes)
            if lane == 0 and move >= 0:
                _make_move(search, notes, used, move, cost)
            limit = cost if move >= 0 and search.costs[move] < cost else 0
            barrier()
    if lane == 0:
        record[EVALUATIONS] += (iteration - record[ITERATION]) * len(search.costs)
        record[ITERATION] = iteration
