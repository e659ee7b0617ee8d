"""Which of two moves a tabu walk prefers. Reversing a pair of operations forbids restoring it for a while."""

from typing import NamedTuple

from ...language import Array, Small, kernel, wide
from ...language.rng import draw, draw_below
from ..common.graph import Graph, links_ahead
from .graph import may_pass
from .shop import Shop

_TENURE_STREAM = -2


class Turn(NamedTuple):
    """What judging a move needs to know of the current iteration."""

    expiry: Array  # per ordered pair of operations on a machine; its length is a power of two
    outside: Array  # of the window
    clock: int
    best: int
    key: int


class Choice(NamedTuple):
    score: int
    node: Small
    anchor: Small
    step: Small


@kernel
def no_choice(shop: Shop) -> Choice:
    return Choice(shop.never, 0, 0, 0)


@kernel
def tabu_score(shop: Shop) -> int:
    """Above every estimate, so a tabu move is made only when all are."""
    return shop.never - 1


@kernel
def _pair_entry(shop: Shop, turn: Turn, earlier: Small, later: Small, step: Small) -> Small:
    """Pairs share entries only in shops too large for a full table. Step -1 exchanges the two."""
    earlier, later = (earlier, later) if step > 0 else (later, earlier)
    return (wide(earlier) * shop.slots + shop.slot[later]) & (len(turn.expiry) - 1)


@kernel
def passing_is_tabu(shop: Shop, turn: Turn, node: Small, other: Small, step: Small) -> bool:
    return turn.expiry[_pair_entry(shop, turn, other, node, step)] > turn.clock


@kernel
def _is_tabu(shop: Shop, graph: Graph, turn: Turn, move: Choice) -> bool:
    other = move.node
    while other != move.anchor:
        other = links_ahead(graph, move.step)[other]
        if passing_is_tabu(shop, turn, move.node, other, move.step):
            return True
    return False


@kernel
def forbid_undoing(shop: Shop, graph: Graph, turn: Turn, move: Choice, tenure: Small) -> None:
    """Before the move is made."""
    until = turn.clock + tenure + draw_below(turn.key, _TENURE_STREAM, wide(tenure) + 2)
    other = move.node
    while other != move.anchor:
        other = links_ahead(graph, move.step)[other]
        turn.expiry[_pair_entry(shop, turn, move.node, other, move.step)] = until


@kernel
def _lot(turn: Turn, move: Choice) -> int:
    return draw(turn.key, (wide(move.node) << 20) + move.anchor)


@kernel
def better_choice(shop: Shop, graph: Graph, turn: Turn, choice: Choice, move: Choice) -> Choice:
    """`move`, which has its estimate as its score, if it makes no cycle and scores lower than `choice`.

    A tie goes by a random number of the move, so the order of comparing does not matter.
    """
    if move.score > choice.score or not may_pass(shop, graph, turn.outside, move.node, move.anchor, move.step):
        return choice
    if move.score >= turn.best and _is_tabu(shop, graph, turn, move):
        move = Choice(tabu_score(shop), move.node, move.anchor, move.step)
    if move.score != choice.score:
        return move if move.score < choice.score else choice
    return choice if _lot(turn, choice) < _lot(turn, move) else move
