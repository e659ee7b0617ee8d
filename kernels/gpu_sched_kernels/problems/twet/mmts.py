"""Bożejko and Wodecki's tabu search with multi-moves. One warp prices and scans the whole neighborhood."""

from typing import NamedTuple

from ...language import HUGE, Array, kernel
from ...language.rng import draw
from ...language.warp import barrier, copy_together, fill_together, is_leader, lane, shuffle, spread, warp_max, warp_min
from ..common.record import BEST, ITERATION, Leg, note_best, note_progress
from ..common.rows import insert_gene
from .cost import SEQUENCE_FIELDS, Jobs, lay_out, sequence_in
from .neighbors import Shifts, price_inserts, price_swaps, sum_shifts


class Walk(NamedTuple):
    order: Array
    best: Array
    record: Array
    moves: Array  # all swaps, and then all inserts
    costs: Array  # per move
    swaps: int
    tabu: Array  # a ring of (job + 1, position, cost)
    next_entry: Array  # of that ring
    trees: Array  # per lane


def state_size(size: int) -> int:
    return (SEQUENCE_FIELDS + 1) * size + 1


@kernel
def _is_tabu(walk: Walk, move: int) -> bool:
    """A job may not go back to a position that it left, unless the cost is lower than it was then."""
    source = walk.moves[move, 0]
    target = walk.moves[move, 1]
    swaps_too = move < walk.swaps or abs(source - target) == 1
    for entry in range(len(walk.tabu)):
        job = walk.tabu[entry, 0] - 1
        position = walk.tabu[entry, 1]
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
def _choose(walk: Walk, used: Array, limit: int, key: int) -> int:
    """The best allowed move below `limit` that touches no used position, or -1. `used` holds prefix counts."""
    chosen = -1
    for move in spread(len(walk.costs)):
        if walk.costs[move] < limit:
            source = walk.moves[move, 0]
            target = walk.moves[move, 1]
            is_free = used[max(source, target) + 1] == used[min(source, target)]
            if is_free and _is_better(walk, move, chosen, key) and not _is_tabu(walk, move):
                chosen = move
                limit = walk.costs[move] + 1
    cost = walk.costs[chosen] if chosen >= 0 else HUGE
    chosen = chosen if cost == warp_min(cost) else -1
    lot = draw(key, chosen) >> 1 if chosen >= 0 else HUGE
    return warp_max(chosen if lot == warp_min(lot) else -1)


@kernel
def _make_move(walk: Walk, used: Array, move: int, cost: int) -> None:
    source = walk.moves[move, 0]
    target = walk.moves[move, 1]
    order = walk.order
    entry = walk.tabu[walk.next_entry[0]]
    entry[0] = order[source] + 1
    entry[1] = source
    entry[2] = cost
    walk.next_entry[0] = walk.next_entry[0] + 1 if walk.next_entry[0] + 1 < len(walk.tabu) else 0
    if move < walk.swaps:
        order[source], order[target] = order[target], order[source]
    else:
        insert_gene(order, source, target)
    for position in range(min(source, target), len(order)):
        used[position + 1] += min(position, max(source, target)) - min(source, target) + 1


@kernel
def advance_walk(item: int, scratch: Array, jobs: Jobs, shifts: Shifts, walk: Walk, leg: Leg) -> None:
    size = len(walk.order)
    record = walk.record[0]
    sequence = sequence_in(scratch, size)
    used = scratch[SEQUENCE_FIELDS * size :]
    iteration = record[ITERATION]
    best = record[BEST]
    evaluations = 0
    while True:
        cost = shuffle(lay_out(jobs, walk.order, sequence) if is_leader() else 0, 0)
        barrier()
        if cost < best:
            best = cost
            copy_together(walk.best, walk.order, size)
            note_best(record, cost, iteration)
        if iteration >= leg.until or best <= leg.goal:
            break
        iteration += 1
        evaluations = evaluations + len(walk.costs)
        fill_together(used, 0, size + 1)
        sum_shifts(sequence, shifts)
        barrier()
        for position in spread(size):
            price_swaps(sequence, shifts, cost, position, walk.trees[lane()], walk.costs)
            price_inserts(sequence, cost, position, walk.costs[walk.swaps :])
        barrier()

        limit = HUGE  # the best allowed move is made in any case, and after it only improving ones
        while limit > 0:
            move = _choose(walk, used, limit, draw(leg.keys[0], iteration))
            barrier()
            if is_leader() and move >= 0:
                _make_move(walk, used, move, cost)
            limit = cost if move >= 0 and walk.costs[move] < cost else 0
            barrier()
    note_progress(record, iteration, evaluations)
