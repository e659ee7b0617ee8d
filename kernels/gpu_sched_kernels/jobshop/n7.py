"""The best allowed move of the N7 neighborhood (Zhang, Li, Guan and Rao 2007).

A move takes one operation of a critical block to just beyond another: an inner one to either end, or an end into the
block. Most are ruled out by a bound on their estimate, which changes no choice.
"""

from typing import NamedTuple

from ..language import HUGE, Array, kernel
from ..rng import draw
from .critical import adjoins_block, estimate, links_ahead, paths_behind
from .graph import Graph, may_follow, may_precede
from .shop import Shop

FORBIDDEN = HUGE - 1  # the score of a tabu move: it is made only when all are tabu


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
def pair_entry(shop: Shop, expiry: Array, earlier: int, later: int, step: int) -> int:
    """Pairs share entries only in shops too large for a full table. Step -1 exchanges the two."""
    earlier, later = (earlier, later) if step > 0 else (later, earlier)
    return (earlier * shop.slots + shop.slot[later]) & (len(expiry) - 1)


@kernel
def _is_tabu(shop: Shop, graph: Graph, turn: Turn, node: int, anchor: int, step: int) -> bool:
    other = node
    while other != anchor:
        other = links_ahead(graph, step)[other]
        if turn.expiry[pair_entry(shop, turn.expiry, other, node, step)] > turn.clock:
            return True
    return False


@kernel
def better_choice(turn: Turn, first: Choice, second: Choice) -> Choice:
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
        score = FORBIDDEN
    return better_choice(turn, choice, Choice(score, node, anchor))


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
    block_end, count = paths_behind(graph, step)[end], 0
    node = behind[behind[end]]  # the block has at least three operations
    while node != far_end:
        if block_end + tails[node + step] <= choice.score:
            choice = _consider(shop, graph, turn, choice, node, end, step)
        node, count = behind[node], count + 1
    return choice, count


@kernel
def choose_move(shop: Shop, graph: Graph, turn: Turn, blocks: int, lane: int, lanes: int) -> tuple[Choice, int]:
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
        if closes != opens:  # the far end then counts as an inner operation
            node, anchor, step = (first, last, 1) if closes else (last, first, -1)
            choice = _consider(shop, graph, turn, choice, node, anchor, step)
        moves += 2 * inner + 3 if closes != opens else closes * (4 * inner + 4)
    return choice, moves
