"""Bożejko and Wodecki's tabu search: exact block moves, a FIFO list of operation pairs, and two perturbations."""

from typing import NamedTuple

from ...language import HUGE, Array, kernel, wide
from ...language.rng import draw
from ...language.warp import barrier, copy_together, is_leader, lane, shuffle, spread
from ..common.graph import Graph
from ..common.record import BEST, ITERATION, Leg, note_progress
from .block_moves import exact_makespan, list_block_moves
from .critical import estimate
from .graph import makespan
from .order import direction, load_order, move_past, update_all_paths
from .shop import Shop
from .walk import Walks, begin_record, keep_best

# A row of `Walks.tabu` is these counters, and then the list as a ring of (earlier, later) pairs.
_NEXT, _IDLE, _MISSES, LIST_HEADER = range(4)


class Neighborhoods(NamedTuple):
    """One entry per walk."""

    moves: Array  # per move: its node and its anchor, and its block's first and last
    makespans: Array  # per move; HUGE where Theorems 2 and 3 exclude it
    scratch: Array  # per lane
    current: Array  # the makespan of the walk's current solution


class _Turn(NamedTuple):
    """One iteration of one walk, with its moves evaluated."""

    moves: Array
    makespans: Array
    scratch: Array
    length: int  # the makespan now
    best: int
    key: int


@kernel
def _passes_theorems(shop: Shop, graph: Graph, node: int, anchor: int) -> bool:
    """Theorem 2 for a move later, and its mirror image, Theorem 3, for a move earlier."""
    step = direction(graph, node, anchor)
    tails, behind = (graph.tails, graph.before) if step > 0 else (graph.ends, graph.after)
    if behind[anchor] == node or shop.job[node + step] < 0:
        return True
    shortest_way_in = min(shop.duration[anchor - step], shop.duration[behind[anchor]])
    reach = tails[anchor] + shortest_way_in + shop.duration[node + step]
    return node + step != anchor - step and reach > tails[node + step]


@kernel
def _evaluate(shop: Shop, graph: Graph, hood: Neighborhoods, walk: int, key: int) -> int:
    """List and evaluate the moves, which the lanes share. The exact pass also finds cycles that the theorems miss."""
    moves = hood.moves[walk]
    count = shuffle(list_block_moves(shop, graph, key, moves, False) if is_leader() else 0, 0)
    barrier()
    for i in spread(count):
        hood.makespans[walk, i] = HUGE
        if _passes_theorems(shop, graph, moves[i, 0], moves[i, 1]):
            hood.makespans[walk, i] = exact_makespan(shop, graph, moves[i, 0], moves[i, 1], hood.scratch[walk, lane()])
    barrier()
    return count


@kernel
def _forbidden_for(graph: Graph, tabu: Array, move: Array) -> int:
    """How many more entries the list must take before it stops forbidding the move; 0 if it is allowed.

    An operation may not go behind its block if the list has it before any operation of that block, and the reverse.
    """
    node = move[0]
    is_later = direction(graph, move[0], move[1]) > 0
    first = graph.position[move[2]]
    last = graph.position[move[3]]
    capacity = (len(tabu) - LIST_HEADER) >> 1
    wait = 0
    for entry in range(capacity):
        earlier = tabu[LIST_HEADER + 2 * entry]
        later = tabu[LIST_HEADER + 2 * entry + 1]
        own, other = (earlier, later) if is_later else (later, earlier)
        if own == node and first <= graph.position[other] <= last:
            wait = max(wait, entry - tabu[_NEXT] + (1 if entry >= tabu[_NEXT] else capacity + 1))
    return wait


@kernel
def _remember(graph: Graph, tabu: Array, node: int, anchor: int) -> None:
    """Before a move: list the pair of `node` and its machine neighbor, in the order that the move gives them."""
    entry = LIST_HEADER + 2 * tabu[_NEXT]
    if graph.position[node] < graph.position[anchor]:
        tabu[entry] = graph.after[node]
        tabu[entry + 1] = node
    else:
        tabu[entry] = node
        tabu[entry + 1] = graph.before[node]
    tabu[_NEXT] = tabu[_NEXT] + 1 if entry + 2 < len(tabu) else 0


@kernel
def _best_move(shop: Shop, graph: Graph, tabu: Array, turn: _Turn, skipped_job: int) -> int:
    """The best allowed move, or else the one whose ban ends first; -1 if there is none.

    Where another path is critical too, many moves tie. The one that shortens this path most wins, and then a lot.
    """
    moves = turn.moves
    makespans = turn.makespans
    chosen = -1
    chosen_rank = (HUGE, HUGE, HUGE, HUGE)
    for i in range(len(makespans)):
        if makespans[i] < HUGE and shop.job[moves[i, 0]] != skipped_job:
            node = moves[i, 0]
            anchor = moves[i, 1]
            wait = 0 if makespans[i] < turn.best else _forbidden_for(graph, tabu, moves[i])
            step = direction(graph, node, anchor)
            rank = wait, makespans[i], wide(estimate(shop, graph, node, anchor, step)), draw(turn.key, i)
            if rank < chosen_rank:
                chosen = i
                chosen_rank = rank
    return chosen


@kernel
def _perturb(shop: Shop, graph: Graph, tabu: Array, turn: _Turn, sign: int) -> bool:
    """With sign 1, make each block's best allowed move if it improves; with -1, its worst if it worsens.

    Returns whether any was made. Moves of different blocks can close a cycle together, so each is tested
    against those already made.
    """
    moves = turn.moves
    makespans = turn.makespans
    length = turn.length
    extreme = -1
    for i in range(len(makespans)):
        if makespans[i] < HUGE and (extreme < 0 or sign * makespans[i] < sign * makespans[extreme]):
            extreme = i
    moved = False
    chosen = -1
    chosen_length = length
    for i in range(len(makespans)):
        is_candidate = makespans[i] < HUGE and sign * makespans[i] < sign * chosen_length
        if is_candidate and (sign < 0 or _forbidden_for(graph, tabu, moves[i]) == 0):
            chosen = i
            chosen_length = makespans[i]
        if chosen >= 0 and (i + 1 == len(makespans) or moves[i + 1, 2] != moves[i, 2]):
            node = moves[chosen, 0]
            anchor = moves[chosen, 1]
            if exact_makespan(shop, graph, node, anchor, turn.scratch) < HUGE:
                if sign > 0 or chosen == extreme:
                    _remember(graph, tabu, node, anchor)
                move_past(graph, node, anchor)
                moved = True
            chosen = -1
            chosen_length = length
    return moved


@kernel
def _step(shop: Shop, graph: Graph, tabu: Array, turn: _Turn, patience: int, branches: bool) -> None:
    """One iteration's change: a perturbation if it is due and possible, or else a single move.

    A walk that `branches` leaves the track of the one that it was copied from, by another job's best move.
    """
    taken = _best_move(shop, graph, tabu, turn, -1) if branches else -1
    tabu[_IDLE] += 1
    if tabu[_IDLE] > patience:
        sign = 1 if tabu[_MISSES] < 2 else -1
        tabu[_MISSES] += 1
        if _perturb(shop, graph, tabu, turn, sign):
            tabu[_IDLE] = tabu[_MISSES] = 0
            return
        tabu[_MISSES] *= sign > 0
    chosen = _best_move(shop, graph, tabu, turn, shop.job[turn.moves[taken, 0]] if taken >= 0 else -1)
    if chosen >= 0:
        _remember(graph, tabu, turn.moves[chosen, 0], turn.moves[chosen, 1])
        move_past(graph, turn.moves[chosen, 0], turn.moves[chosen, 1])


@kernel
def start_walk(walk: int, graph: Graph, shop: Shop, walks: Walks, order: Array) -> None:
    load_order(shop, graph, order)
    begin_record(shop, graph, walks, walk)


@kernel
def advance_walk(
    walk: int, graph: Graph, shop: Shop, walks: Walks, leg: Leg, hood: Neighborhoods, patience: int, branching: int
) -> None:
    """Walk number `branching` was just copied from another."""
    record = walks.record[walk]
    tabu = walks.tabu[walk]
    length = makespan(shop, graph)
    best = record[BEST]
    iteration = record[ITERATION]
    evaluations = 0
    branches = walk == branching
    while iteration < min(leg.until, leg.stops[walk]) and best > leg.goal:
        iteration += 1
        key = draw(leg.keys[walk], iteration)
        count = _evaluate(shop, graph, hood, walk, key)
        evaluations += count
        if is_leader():
            turn = _Turn(hood.moves[walk], hood.makespans[walk][:count], hood.scratch[walk, 0], length, best, key)
            _step(shop, graph, tabu, turn, patience, branches)
            update_all_paths(shop, graph)
        barrier()
        length = makespan(shop, graph)
        branches = False
        barrier()
        if length < best:
            best = length
            keep_best(shop, graph, walks, walk, length, iteration)
            if is_leader():
                tabu[_IDLE] = tabu[_MISSES] = 0
    if is_leader():
        hood.current[walk] = length
    note_progress(record, iteration, evaluations)


@kernel
def _copy_row(table: Array, source: int, target: int) -> None:
    copy_together(table[target], table[source], table.shape[1])


@kernel
def copy_walk(item: int, scratch: Array, graphs: Graph, walks: Walks, source: int, target: int) -> None:
    """Give `target` the current solution and the tabu list of `source`."""
    for paths in (graphs.ends, graphs.tails):
        _copy_row(paths, source, target)
    for nodes in (graphs.before, graphs.after, graphs.order, graphs.position):
        _copy_row(nodes, source, target)
    _copy_row(walks.tabu, source, target)
