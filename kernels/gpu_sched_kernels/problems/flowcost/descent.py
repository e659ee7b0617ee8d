"""Iterated descents over batches of random swaps and inserts. The costs of a batch come from elsewhere."""

import math
from typing import NamedTuple

from ...language import Array, copy_items, fill_items, kernel
from ...language.rng import draw, draw_below
from ...language.warp import barrier, copy_together, is_leader, spread, warp_min
from ..common.rows import SWAP, insert_gene

MARGIN = 1e-9  # of a cost: a smaller gain may be rounding
_KICK_MOVES = 3


class Descents(NamedTuple):
    """One row per descent."""

    order: Array
    cost: Array
    stuck: Array  # batches since the last gain
    best_order: Array
    best_cost: Array


@kernel
def draw_moves(descent: int, scratch: Array, key: int, first: int, jobs: int, moves: Array) -> None:
    """`first` is the number of the first descent, where these are a part of a larger batch."""
    key = draw(key, first + descent)
    for i in spread(moves.shape[1]):
        source = draw_below(key, 2 * i, jobs)
        target = draw_below(key, 2 * i + 1, jobs)
        moves[descent, i, 0] = source
        moves[descent, i, 1] = target if target != source else target + 1 if target + 1 < jobs else 0


@kernel
def _first_up_to(costs: Array, limit: float) -> int:
    """The first move that meets the deadline at a cost of at most `limit`, or the number of moves."""
    first = len(costs)
    for i in spread(len(costs)):
        if costs[i] <= limit and costs[i] < math.inf:
            first = i
            break
    return warp_min(first)


@kernel
def take_moves(
    descent: int, scratch: Array, descents: Descents, moves: Array, kind: int, costs: Array, stall: int
) -> None:
    """Take the best move unless it loses, which lets the order drift on the many plateaus.

    After `stall` batches without gain, make a few moves that only keep the deadline.
    """
    order = descents.order[descent]
    cost = descents.cost[descent]
    own = costs[descent]
    least = math.inf
    margin = MARGIN * cost
    is_kick = descents.stuck[descent] >= stall
    best = descents.best_cost[descent]
    for i in spread(len(own)):
        least = min(least, own[i])
    least = warp_min(least)
    # The first within rounding of the best, so that the backends' last digits do not decide.
    chosen = _first_up_to(own, math.inf if is_kick else least + margin)
    reached = own[chosen] if chosen < len(own) else math.inf
    barrier()
    if is_leader():
        waited = descents.stuck[descent] + 1
        has_gained = reached < cost - margin and not is_kick
        descents.stuck[descent] = 0 if has_gained or waited == stall + _KICK_MOVES else waited
        if reached <= cost + margin or (is_kick and reached < math.inf):
            source = moves[descent, chosen, 0]
            target = moves[descent, chosen, 1]
            descents.cost[descent] = reached
            if kind == SWAP:
                order[source], order[target] = order[target], order[source]
            else:
                insert_gene(order, source, target)
    barrier()
    if reached < best - margin and reached == descents.cost[descent]:
        copy_together(descents.best_order[descent], order, len(order))
        if is_leader():
            descents.best_cost[descent] = reached


@kernel
def follow_guide(item: int, is_taken: Array, guide: Array, length: int, costs: Array, orders: Array) -> None:
    """An order that misses the deadline gets the first `length` jobs of the guide, and then its others as they were."""
    if costs[item] < math.inf:
        return
    order = orders[item]
    fill_items(is_taken, 0, len(guide))
    for i in range(length):
        is_taken[guide[i]] = 1
    free = len(guide) - 1
    for i in range(len(guide) - 1, -1, -1):
        if not is_taken[order[i]]:
            order[free] = order[i]
            free -= 1
    copy_items(order, guide, length)
