"""Tabu search on the N7 neighborhood (Zhang, Li, Guan and Rao 2007).

A move takes one operation of a critical block to just beyond another: an inner one to either end, or an end into the
block. Reversing a pair of operations forbids restoring it for a random tenure.
"""

from typing import NamedTuple

from ..language import HUGE, Array, barrier, kernel
from ..record import BEST, EVALUATIONS, ITERATION
from ..rng import draw, draw_below
from .critical import adjoins_block, estimate, links_ahead, paths_behind, trace_blocks
from .graph import Graph, graph_in, may_follow, may_precede, move_past, update_paths
from .shop import Shop
from .walk import COUNT, FIRST_CHANGED, LANE_NOTES, LAST_CHANGED, LENGTH, Walks, keep_best, notes_in

_FORBIDDEN = HUGE - 1  # the score of a tabu move: it is made only when all are tabu


class Turn(NamedTuple):
    """What scoring a move needs to know of the current iteration."""

    expiry: Array  # per ordered pair of operations on a machine; its length is a power of two
    clock: int
    best: int
    key: int


class Choice(NamedTuple):
    score: int
    node: int
    anchor: int


@kernel
def _pair(shop: Shop, expiry: Array, earlier: int, later: int, step: int) -> int:
    """Pairs share entries only in shops too large for a full table. Step -1 exchanges the two."""
    earlier, later = (earlier, later) if step > 0 else (later, earlier)
    return (earlier * shop.slots + shop.slot[later]) & (len(expiry) - 1)


@kernel
def _is_tabu(shop: Shop, graph: Graph, turn: Turn, node: int, anchor: int, step: int) -> bool:
    other = node
    while other != anchor:
        other = links_ahead(graph, step)[other]
        if turn.expiry[_pair(shop, turn.expiry, other, node, step)] > turn.clock:
            return True
    return False


@kernel
def _better(turn: Turn, first: Choice, second: Choice) -> Choice:
    """The lower score. A tie goes by a random number of the move, so the order of comparing does not matter."""
    if first.score != second.score:
        return first if first.score < second.score else second
    first_lot = draw(turn.key, (first.node << 20) + first.anchor)
    return first if first_lot < draw(turn.key, (second.node << 20) + second.anchor) else second


@kernel
def _consider(shop: Shop, graph: Graph, turn: Turn, choice: Choice, node: int, anchor: int, step: int) -> Choice:
    score = estimate(shop, graph, node, anchor, step)
    if score > choice.score:
        return choice
    if not (may_follow(shop, graph, node, anchor) if step > 0 else may_precede(shop, graph, node, anchor)):
        return choice
    if score >= turn.best and _is_tabu(shop, graph, turn, node, anchor, step):
        score = _FORBIDDEN
    return _better(turn, choice, Choice(score, node, anchor))


@kernel
def _move_end_inward(shop: Shop, graph: Graph, turn: Turn, choice: Choice, end: int, limit: int, step: int) -> Choice:
    """Consider moving a block's `end` past each operation up to `limit`.

    The path through `end` only grows as it moves on, so the first that is too long rules out the rest.
    """
    heads, ahead = paths_behind(graph, step), links_ahead(graph, step)
    rest = shop.duration[end] + paths_behind(graph, -step)[end + step]
    anchor, anchor_end = end, heads[links_ahead(graph, -step)[end]] + 0
    while anchor != limit:
        anchor = ahead[anchor]
        anchor_end = max(anchor_end, heads[anchor - step]) + shop.duration[anchor]
        if anchor_end + rest > choice.score:
            break
        choice = _consider(shop, graph, turn, choice, end, anchor, step)
    return choice


@kernel
def _move_inner_to_end(
    shop: Shop, graph: Graph, turn: Turn, choice: Choice, end: int, far_end: int, step: int
) -> tuple[Choice, int]:
    """Consider moving past a block's `end` each inner operation but the one next to it. Also returns their number.

    Such an operation ends no sooner than `end` does now, which with its job's tail rules out most in O(1).
    """
    tails, behind = paths_behind(graph, -step), links_ahead(graph, -step)
    node, block_end, count = (
        behind[behind[end]] if behind[end] != far_end else far_end,
        paths_behind(graph, step)[end],
        0,
    )
    while node != far_end:
        if block_end + tails[node + step] <= choice.score:
            choice = _consider(shop, graph, turn, choice, node, end, step)
        node, count = behind[node], count + 1
    return choice, count


@kernel
def _choose_move(shop: Shop, graph: Graph, turn: Turn, blocks: int, lane: int, lanes: int) -> tuple[Choice, int]:
    """The best move of this lane's share of the blocks, and how many they have."""
    choice, moves = Choice(HUGE, 0, 0), 0
    for block in range(lane, blocks, lanes):
        first, last = graph.listed[2 * block], graph.listed[2 * block + 1]
        closes, opens = adjoins_block(shop, graph, last, 1), adjoins_block(shop, graph, first, -1)
        if graph.after[first] == last:
            if closes or opens:
                choice, moves = _consider(shop, graph, turn, choice, first, last, 1), moves + 1
            continue
        inner = 0
        if closes:
            choice = _move_end_inward(shop, graph, turn, choice, last, first, -1)
            choice, inner = _move_inner_to_end(shop, graph, turn, choice, last, first, 1)
        if opens:
            choice = _move_end_inward(shop, graph, turn, choice, first, last, 1)
            choice, inner = _move_inner_to_end(shop, graph, turn, choice, first, last, -1)
        if closes != opens:  # the far end is then an inner operation too
            choice = (
                _consider(shop, graph, turn, choice, first, last, 1)
                if closes
                else _consider(shop, graph, turn, choice, last, first, -1)
            )
        moves += (closes + opens) * (2 * inner + 2) + (closes != opens)
    return choice, moves


@kernel
def _make_move(shop: Shop, graph: Graph, turn: Turn, choice: Choice, tenure: int) -> tuple[int, int]:
    until = turn.clock + tenure + draw_below(turn.key, -2, tenure + 2)
    other, step = choice.node, 1 if graph.position[choice.node] < graph.position[choice.anchor] else -1
    while other != choice.anchor:
        other = links_ahead(graph, step)[other]
        turn.expiry[_pair(shop, turn.expiry, choice.node, other, step)] = until
    return move_past(graph, choice.node, choice.anchor)


@kernel
def advance_walk(
    walk: int, lane: int, lanes: int, state: Array, shop: Shop, walks: Walks, keys: Array, stops: Array, until: int,
    tenure: int, goal: int,
) -> None:  # fmt: skip
    """Walk on to iteration `min(until, stops[walk])`, or until the best makespan is at most `goal`."""
    graph, notes, record = graph_in(state, shop.nodes), notes_in(state, shop), walks.record[walk]
    best, iteration, moves, stop, walk_key = record[BEST], record[ITERATION], 0, min(until, stops[walk]), keys[walk]
    while True:
        key = draw(walk_key, iteration)
        if lane == 0:
            notes[COUNT], notes[LENGTH] = trace_blocks(shop, graph, key)
        barrier()
        if notes[LENGTH] < best:
            best = notes[LENGTH]
            keep_best(shop, graph, walks, walk, best, iteration, lane, lanes)
        if iteration >= stop or best <= goal:
            break
        iteration += 1
        turn = Turn(walks.tabu[walk], iteration, best, key)
        choice, count = _choose_move(shop, graph, turn, notes[COUNT], lane, lanes)
        choice, count = _gather(turn, notes[LANE_NOTES:], choice, count, min(lanes, notes[COUNT]), lane, lanes)
        moves += count
        if lane == 0:
            notes[FIRST_CHANGED], notes[LAST_CHANGED] = shop.operations, -1
            if choice.score < HUGE:
                notes[FIRST_CHANGED], notes[LAST_CHANGED] = _make_move(shop, graph, turn, choice, tenure)
        barrier()
        update_paths(shop, graph, notes[FIRST_CHANGED], notes[LAST_CHANGED], lane, lanes)
    if lane == 0:
        record[ITERATION] = iteration
        record[EVALUATIONS] += moves


@kernel
def _gather(
    turn: Turn, notes: Array, choice: Choice, moves: int, busy: int, lane: int, lanes: int
) -> tuple[Choice, int]:
    """On lane 0, the best choice and all moves of the `busy` lanes. Huge scores go negative, to fit int32 notes."""
    if lanes > 1:
        notes[4 * lane] = choice.score if choice.score < _FORBIDDEN else choice.score - HUGE - 1
        notes[4 * lane + 1], notes[4 * lane + 2], notes[4 * lane + 3] = choice.node, choice.anchor, moves
        barrier()
        for other in range(1, busy if lane == 0 else 0):
            score, moves = notes[4 * other] + (HUGE + 1 if notes[4 * other] < 0 else 0), moves + notes[4 * other + 3]
            if score < HUGE:
                choice = _better(turn, choice, Choice(score, notes[4 * other + 1] + 0, notes[4 * other + 2] + 0))
    return choice, moves
