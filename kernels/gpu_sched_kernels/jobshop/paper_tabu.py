"""Bożejko and Wodecki's tabu search: exact block moves, a FIFO list of operation pairs, and two perturbations."""

from typing import NamedTuple

from ..language import HUGE, Array, barrier, copy_items, kernel
from ..record import BEST, EVALUATIONS, ITERATION
from ..rng import draw
from .block_moves import exact_makespan, list_block_moves
from .critical import estimate
from .graph import Graph, graph_in, makespan, move_past, update_paths, whole
from .shop import Shop
from .walk import COUNT, Walks, keep_best, notes_in

# A row of `Walks.tabu` is these counters, and then the list as a ring of (earlier, later) pairs.
_NEXT, _IDLE, _MISSES, LIST_HEADER = range(4)


class Neighborhoods(NamedTuple):
    """One entry per walk."""

    moves: Array  # (node, anchor, block) per move
    makespans: Array  # per move; HUGE where Theorems 2 and 3 exclude it
    scratch: Array  # per lane
    current: Array  # the makespan of the walk's current solution


@kernel
def _passes_theorems(shop: Shop, graph: Graph, node: int, anchor: int) -> bool:
    """Theorem 2 for a move later, and its mirror image, Theorem 3, for a move earlier."""
    step = 1 if graph.position[node] < graph.position[anchor] else -1
    tails, behind = (graph.tails, graph.before) if step > 0 else (graph.ends, graph.after)
    if behind[anchor] == node or shop.job[node + step] < 0:
        return True
    shortest_way_in = min(shop.duration[anchor - step], shop.duration[behind[anchor]])
    reach = tails[anchor] + shortest_way_in + shop.duration[node + step]
    return node + step != anchor - step and reach > tails[node + step]


@kernel
def _evaluate(
    shop: Shop, graph: Graph, notes: Array, hood: Neighborhoods, walk: int, key: int, lane: int, lanes: int
) -> int:
    """List and evaluate the moves, which the lanes share. The exact pass also finds cycles that the theorems miss."""
    moves = hood.moves[walk]
    if lane == 0:
        notes[COUNT] = list_block_moves(shop, graph, key, moves, False)
    barrier()
    count = notes[COUNT]
    for i in range(lane, count, lanes):
        hood.makespans[walk, i] = HUGE
        if _passes_theorems(shop, graph, moves[i, 0], moves[i, 1]):
            hood.makespans[walk, i] = exact_makespan(shop, graph, moves[i, 0], moves[i, 1], hood.scratch[walk, lane])
    barrier()
    return count


@kernel
def _forbidden_for(graph: Graph, tabu: Array, node: int, anchor: int) -> int:
    """How many more entries the list must take before it stops forbidding the move; 0 if it is allowed."""
    start, stop = graph.position[node], graph.position[anchor]
    capacity, wait = (len(tabu) - LIST_HEADER) >> 1, 0
    for entry in range(capacity):
        earlier, later = tabu[LIST_HEADER + 2 * entry], tabu[LIST_HEADER + 2 * entry + 1]
        if (earlier == node and start < graph.position[later] <= stop) or (
            later == node and stop <= graph.position[earlier] < start
        ):
            wait = max(wait, entry - tabu[_NEXT] + (1 if entry >= tabu[_NEXT] else capacity + 1))
    return wait


@kernel
def _remember(graph: Graph, tabu: Array, node: int, anchor: int) -> None:
    """Before a move: list the pair of `node` and its machine neighbor, in the order that the move gives them."""
    entry = LIST_HEADER + 2 * tabu[_NEXT]
    if graph.position[node] < graph.position[anchor]:
        tabu[entry], tabu[entry + 1] = graph.after[node], node
    else:
        tabu[entry], tabu[entry + 1] = node, graph.before[node]
    tabu[_NEXT] = tabu[_NEXT] + 1 if entry + 2 < len(tabu) else 0


@kernel
def _best_move(
    shop: Shop, graph: Graph, tabu: Array, moves: Array, makespans: Array, best: int, skipped_job: int, key: int
) -> int:
    """The best allowed move, or else the one whose ban ends first; -1 if there is none.

    Where another path is critical too, many moves tie. The one that shortens this path most wins, and then a lot.
    """
    chosen, chosen_rank = -1, (HUGE, HUGE, HUGE, HUGE)
    for i in range(len(makespans)):
        if makespans[i] < HUGE and shop.job[moves[i, 0]] != skipped_job:
            node, anchor = moves[i, 0], moves[i, 1]
            wait = 0 if makespans[i] < best else _forbidden_for(graph, tabu, node, anchor)
            step = 1 if graph.position[node] < graph.position[anchor] else -1
            rank = wait, makespans[i], estimate(shop, graph, node, anchor, step), draw(key, i)
            if rank < chosen_rank:
                chosen, chosen_rank = i, rank
    return chosen


@kernel
def _perturb(
    shop: Shop, graph: Graph, tabu: Array, moves: Array, makespans: Array, scratch: Array, length: int, sign: int
) -> bool:
    """With sign 1, make each block's best allowed move if it improves; with -1, its worst if it worsens.

    Returns whether any was made. Moves of different blocks can close a cycle together, so each is tested
    against those already made.
    """
    extreme = -1
    for i in range(len(makespans)):
        if makespans[i] < HUGE and (extreme < 0 or sign * makespans[i] < sign * makespans[extreme]):
            extreme = i
    moved, chosen, chosen_length = False, -1, length
    for i in range(len(makespans)):
        is_candidate = makespans[i] < HUGE and sign * makespans[i] < sign * chosen_length
        if is_candidate and (sign < 0 or _forbidden_for(graph, tabu, moves[i, 0], moves[i, 1]) == 0):
            chosen, chosen_length = i, makespans[i]
        if chosen >= 0 and (i + 1 == len(makespans) or moves[i + 1, 2] != moves[i, 2]):
            node, anchor = moves[chosen, 0], moves[chosen, 1]
            if exact_makespan(shop, graph, node, anchor, scratch) < HUGE:
                if sign > 0 or chosen == extreme:
                    _remember(graph, tabu, node, anchor)
                move_past(graph, node, anchor)
                moved = True
            chosen, chosen_length = -1, length
    return moved


@kernel
def _step(
    shop: Shop, graph: Graph, tabu: Array, moves: Array, makespans: Array, scratch: Array, best: int, patience: int,
    skipped_job: int, key: int,
) -> None:  # fmt: skip
    """One iteration's change: a perturbation if it is due and possible, or else a single move."""
    tabu[_IDLE] += 1
    if tabu[_IDLE] > patience:
        sign = 1 if tabu[_MISSES] < 2 else -1
        tabu[_MISSES] += 1
        if _perturb(shop, graph, tabu, moves, makespans, scratch, makespan(shop, graph), sign):
            tabu[_IDLE] = tabu[_MISSES] = 0
            return
        tabu[_MISSES] *= sign > 0
    chosen = _best_move(shop, graph, tabu, moves, makespans, best, skipped_job, key)
    if chosen >= 0:
        _remember(graph, tabu, moves[chosen, 0], moves[chosen, 1])
        move_past(graph, moves[chosen, 0], moves[chosen, 1])


@kernel
def advance_walk(
    walk: int, lane: int, lanes: int, state: Array, shop: Shop, walks: Walks, hood: Neighborhoods, keys: Array,
    stops: Array, until: int, patience: int, goal: int, branching: int,
) -> None:  # fmt: skip
    """Walk on to iteration `min(until, stops[walk])`, or until the best makespan is at most `goal`.

    Walk number `branching` was just copied from another. It leaves that one's track by another job's best move.
    """
    graph, notes, record, tabu = (
        graph_in(state, shop.nodes),
        notes_in(state, shop),
        walks.record[walk],
        walks.tabu[walk],
    )
    best, iteration, evaluations, branches = record[BEST], record[ITERATION], 0, walk == branching
    while iteration < min(until, stops[walk]) and best > goal:
        iteration += 1
        key = draw(keys[walk], iteration)
        count = _evaluate(shop, graph, notes, hood, walk, key, lane, lanes)
        evaluations += count
        if lane == 0:
            moves, makespans, skipped_job = hood.moves[walk], hood.makespans[walk][:count], -1
            if branches:
                taken = _best_move(shop, graph, tabu, moves, makespans, best, -1, key)
                skipped_job = shop.job[moves[taken, 0]] if taken >= 0 else -1
            _step(shop, graph, tabu, moves, makespans, hood.scratch[walk, 0], best, patience, skipped_job, key)
        branches = False
        update_paths(shop, graph, whole(shop), 0, shop.operations - 1, lane, lanes)
        length = makespan(shop, graph)
        if length < best:
            best = length
            keep_best(shop, graph, walks, walk, length, iteration, lane, lanes)
            if lane == 0:
                tabu[_IDLE] = tabu[_MISSES] = 0
    barrier()
    if lane == 0:
        record[ITERATION], hood.current[walk] = iteration, makespan(shop, graph)
        record[EVALUATIONS] += evaluations


@kernel
def copy_walk(item: int, scratch: Array, states: Array, walks: Walks, source: int, target: int) -> None:
    """Give `target` the current solution and the tabu list of `source`."""
    copy_items(states[target], states[source], states.shape[1], 0, 1)
    copy_items(walks.tabu[target], walks.tabu[source], walks.tabu.shape[1], 0, 1)
