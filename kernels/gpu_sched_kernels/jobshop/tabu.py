"""A tabu walk on the N7 neighborhood. Reversing a pair of operations forbids restoring it for a random tenure."""

from ..language import HUGE, Array, barrier, kernel
from ..record import BEST, EVALUATIONS, ITERATION
from ..rng import draw, draw_below
from .critical import links_ahead, trace_blocks
from .graph import Graph, Window, graph_in, move_past, update_paths, whole
from .n7 import FORBIDDEN, Choice, Turn, better_choice, choose_move, pair_entry
from .shop import Shop
from .walk import COUNT, FIRST_CHANGED, LANE_NOTES, LAST_CHANGED, LENGTH, Walks, keep_best, notes_in


@kernel
def _make_move(shop: Shop, graph: Graph, turn: Turn, choice: Choice, tenure: int) -> tuple[int, int]:
    until = turn.clock + tenure + draw_below(turn.key, -2, tenure + 2)
    other, step = choice.node, 1 if graph.position[choice.node] < graph.position[choice.anchor] else -1
    while other != choice.anchor:
        other = links_ahead(graph, step)[other]
        turn.expiry[pair_entry(shop, turn.expiry, choice.node, other, step)] = until
    return move_past(graph, choice.node, choice.anchor)


@kernel
def make_best_move(
    shop: Shop, graph: Graph, notes: Array, window: Window, turn: Turn, tenure: int, lane: int, lanes: int
) -> int:
    """One iteration on the `notes[COUNT]` listed blocks. On lane 0, returns how many moves they have."""
    choice, moves = choose_move(shop, graph, turn, notes[COUNT], lane, lanes)
    choice, moves = _gather(turn, notes[LANE_NOTES:], choice, moves, min(lanes, notes[COUNT]), lane, lanes)
    if lane == 0:
        notes[FIRST_CHANGED], notes[LAST_CHANGED] = shop.operations, -1
        if choice.score < HUGE:
            notes[FIRST_CHANGED], notes[LAST_CHANGED] = _make_move(shop, graph, turn, choice, tenure)
    barrier()
    update_paths(shop, graph, window, notes[FIRST_CHANGED], notes[LAST_CHANGED], lane, lanes)
    return moves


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
        moves += make_best_move(shop, graph, notes, whole(shop), turn, tenure, lane, lanes)
    if lane == 0:
        record[ITERATION] = iteration
        record[EVALUATIONS] += moves


@kernel
def _gather(
    turn: Turn, notes: Array, choice: Choice, moves: int, busy: int, lane: int, lanes: int
) -> tuple[Choice, int]:
    """On lane 0, the best choice and all moves of the `busy` lanes. Huge scores go negative, to fit int32 notes."""
    if lanes > 1:
        notes[4 * lane] = choice.score if choice.score < FORBIDDEN else choice.score - HUGE - 1
        notes[4 * lane + 1], notes[4 * lane + 2], notes[4 * lane + 3] = choice.node, choice.anchor, moves
        barrier()
        for other in range(1, busy if lane == 0 else 0):
            score, moves = notes[4 * other] + (HUGE + 1 if notes[4 * other] < 0 else 0), moves + notes[4 * other + 3]
            if score < HUGE:
                choice = better_choice(turn, choice, Choice(score, notes[4 * other + 1] + 0, notes[4 * other + 2] + 0))
    return choice, moves
