"""Tabu search on the N7 neighborhood (Zhang, Li, Guan and Rao 2007), with Balas and Vazacopoulos's estimates.

A move takes one operation of a critical block to just beyond another: an inner one to either end, or an end into the
block. It is named by the two path positions. Reversing a pair of operations forbids restoring it for a random tenure.
"""

from typing import NamedTuple

from ..language import HUGE, Array, barrier, kernel
from ..record import BEST, EVALUATIONS, ITERATION
from ..rng import draw, draw_below
from .graph import Graph, graph_in, makespan, may_follow, may_precede, move_past, trace_critical_path, update_paths
from .shop import Shop
from .walk import FIRST_CHANGED, LANE_NOTES, LAST_CHANGED, PATH_SIZE, Walks, keep_best, notes_in

_FORBIDDEN = HUGE - 1  # the score of a tabu move: it is made only when all are tabu


class Turn(NamedTuple):
    """What scoring a move needs to know of the current iteration."""

    expiry: Array  # per ordered pair of operations on a machine; its length is a power of two
    clock: int
    best: int
    key: int


class Choice(NamedTuple):
    score: int
    source: int
    target: int


@kernel
def _pair(shop: Shop, expiry: Array, earlier: int, later: int) -> int:
    """Pairs share entries only in shops too large for a full table."""
    return (earlier * shop.slots + shop.slot[later]) & (len(expiry) - 1)


@kernel
def _is_tabu(shop: Shop, graph: Graph, turn: Turn, source: int, target: int, step: int) -> bool:
    node = graph.path[source]
    for distance in range(1, step * (target - source) + 1):
        other = graph.path[source + step * distance]
        pair = _pair(shop, turn.expiry, other, node) if step > 0 else _pair(shop, turn.expiry, node, other)
        if turn.expiry[pair] > turn.clock:
            return True
    return False


@kernel
def _better(turn: Turn, first: Choice, second: Choice) -> Choice:
    """The lower score. A tie goes by a random number of the move, so the order of comparing does not matter."""
    if first.score != second.score:
        return first if first.score < second.score else second
    first_lot = draw(turn.key, (first.source << 20) + first.target)
    return first if first_lot < draw(turn.key, (second.source << 20) + second.target) else second


@kernel
def _consider(shop: Shop, graph: Graph, turn: Turn, choice: Choice, move: Choice, step: int) -> Choice:
    node, anchor = graph.path[move.source], graph.path[move.target]
    if not (may_follow(shop, graph, node, anchor) if step > 0 else may_precede(shop, graph, node, anchor)):
        return choice
    if move.score >= turn.best and _is_tabu(shop, graph, turn, move.source, move.target, step):
        return _better(turn, choice, Choice(_FORBIDDEN, move.source, move.target))
    return _better(turn, choice, move)


@kernel
def _score_end(shop: Shop, graph: Graph, turn: Turn, choice: Choice, end: int, count: int, step: int) -> Choice:
    """Score the moves between a block's `end` and each of the `count` operations next to it, in O(1) each.

    A score is the longest path through the reordered operations, taking the paths of all others as unchanged. The
    names are for the last operation of a block, with step 1; step -1 is the mirror image.
    """
    heads, tails = (graph.ends, graph.tails) if step > 0 else (graph.tails, graph.ends)
    behind, ahead = (graph.before, graph.after) if step > 0 else (graph.after, graph.before)
    last = graph.path[end]
    last_head, last_tail, exit_tail = heads[last - step], tails[last + step], tails[ahead[last]]
    # The run of operations before `last` that a move shifts, and its longest paths: from its start to its end, from
    # its start out by a job arc, from a job arc to its end, and from one job arc to another.
    work, to_job, from_job, job_to_job = 0, -HUGE // 2, -HUGE // 2, 0
    for distance in range(1, count + 1):
        inner = end - step * distance
        node = graph.path[inner]
        duration, head, tail, entry = shop.duration[node], heads[node - step], tails[node + step], heads[behind[node]]

        last_end = max(entry + work, from_job, last_head) + shop.duration[last]
        through_node = max(last_end, head) + duration + max(tail, exit_tail)
        score = max(job_to_job, entry + to_job, last_end + last_tail, through_node)
        if score <= choice.score:
            choice = _consider(shop, graph, turn, choice, Choice(score, inner, end), step)

        work, to_job = work + duration, duration + max(tail, to_job)
        from_job, job_to_job = max(from_job, head + work), max(job_to_job, head + to_job)
        through_last = max(entry, last_head) + shop.duration[last] + max(last_tail, to_job, work + exit_tail)
        score = max(job_to_job, from_job + exit_tail, through_last)
        if score <= choice.score and distance > 1:
            choice = _consider(shop, graph, turn, choice, Choice(score, end, inner), -step)
    return choice


@kernel
def _score_moves(shop: Shop, graph: Graph, turn: Turn, size: int, lane: int, lanes: int) -> tuple[Choice, int]:
    """This lane's best move, and the number of moves of all lanes. The lanes share the blocks of the path.

    Only an end of a block that another block adjoins is changed: no other move can gain.
    """
    choice, moves, first, owner = Choice(HUGE, 0, 0), 0, 0, 0
    while first < size:
        last = first
        while last + 1 < size and graph.path[last + 1] == graph.after[graph.path[last]]:
            last += 1
        if last > first:
            closing = (last - first) * (last < size - 1)
            opening = (last - first - (closing > 0)) * (first > 0)
            if owner == lane:
                choice = _score_end(shop, graph, turn, choice, last, closing, 1)
                choice = _score_end(shop, graph, turn, choice, first, opening, -1)
            moves += max(2 * closing - 1, 0) + max(2 * opening - 1, 0)
        first, owner = last + 1, owner + 1 if owner + 1 < lanes else 0
    return choice, moves


@kernel
def _make_move(shop: Shop, graph: Graph, turn: Turn, choice: Choice, tenure: int) -> tuple[int, int]:
    node = graph.path[choice.source]
    until = turn.clock + tenure + draw_below(turn.key, -2, tenure + 2)
    for i in range(choice.source + 1, choice.target + 1):
        turn.expiry[_pair(shop, turn.expiry, node, graph.path[i])] = until
    for i in range(choice.target, choice.source):
        turn.expiry[_pair(shop, turn.expiry, graph.path[i], node)] = until
    return move_past(graph, node, graph.path[choice.target])


@kernel
def advance_walk(
    walk: int, lane: int, lanes: int, state: Array, shop: Shop, walks: Walks, keys: Array, stops: Array, until: int,
    tenure: int, goal: int,
) -> None:  # fmt: skip
    """Walk on to iteration `min(until, stops[walk])`, or until the best makespan is at most `goal`."""
    graph, notes, record = graph_in(state, shop.nodes), notes_in(state, shop), walks.record[walk]
    best, iteration, moves, length = record[BEST], record[ITERATION], 0, makespan(shop, graph)
    while iteration < min(until, stops[walk]) and best > goal:
        iteration += 1
        turn = Turn(walks.tabu[walk], iteration, best, draw(keys[walk], iteration))
        if lane == 0:
            notes[PATH_SIZE] = trace_critical_path(shop, graph, length, turn.key)
        barrier()
        choice, scored = _score_moves(shop, graph, turn, notes[PATH_SIZE], lane, lanes)
        moves += scored
        choice = _gather(turn, notes[LANE_NOTES:], choice, lane, lanes)
        if lane == 0:
            notes[FIRST_CHANGED], notes[LAST_CHANGED] = shop.operations, -1
            if choice.score < HUGE:
                notes[FIRST_CHANGED], notes[LAST_CHANGED] = _make_move(shop, graph, turn, choice, tenure)
        barrier()
        update_paths(shop, graph, notes[FIRST_CHANGED], notes[LAST_CHANGED], lane, lanes)
        length = makespan(shop, graph)
        if length < best:
            best = length
            keep_best(shop, graph, walks, walk, length, iteration, lane, lanes)
    barrier()
    if lane == 0:
        record[ITERATION] = iteration
        record[EVALUATIONS] += moves


@kernel
def _gather(turn: Turn, notes: Array, choice: Choice, lane: int, lanes: int) -> Choice:
    """On lane 0, the best choice of all lanes. The notes may be int32, so the two huge scores are stored negative."""
    if lanes > 1:
        notes[3 * lane] = choice.score if choice.score < _FORBIDDEN else choice.score - HUGE - 1
        notes[3 * lane + 1], notes[3 * lane + 2] = choice.source, choice.target
        barrier()
        for other in range(1, lanes if lane == 0 else 0):
            score = notes[3 * other] + (HUGE + 1 if notes[3 * other] < 0 else 0)
            if score < HUGE:
                choice = _better(turn, choice, Choice(score, notes[3 * other + 1], notes[3 * other + 2]))
    return choice
