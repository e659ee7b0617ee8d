"""The candidate moves of one TMN iteration, as a batch, and the one step of the insertion heuristic."""

from typing import NamedTuple

from ..language import HUGE, Array, copy_items, kernel
from .base_positions import best_base_set, workspace_in, workspace_size
from .graph import Shop, graph_in, graph_size, link, longest_paths, unlink

# A representative is a row: these columns, and then the machine predecessor of each activity.
MAKESPAN, WAIT, MOVE_HEADER = range(3)


class Candidates(NamedTuple):
    operations: Array
    tabu: Array  # arcs (earlier activity, later activity) that may not come back, the oldest first
    rank: Array  # per place: its position on its machine, 0 for a sentinel
    best: int  # a makespan below this overrides the tabu list
    groups: int
    accelerate: bool


def scratch_size(shop: Shop) -> int:
    return graph_size(shop) + workspace_size(shop)


@kernel
def _wait(shop: Shop, candidates: Candidates, operation: int, predecessors: Array) -> int:
    """How many arcs must leave the list to allow the move. It is tabu only if every activity that it shifts is."""
    rank, wait = candidates.rank, HUGE
    for activity in range(shop.first[operation], shop.first[operation + 1]):
        old, new, shift_wait = rank[activity], rank[predecessors[activity - shop.first[operation]]], 0
        for entry in range(len(candidates.tabu)):
            earlier, later = candidates.tabu[entry, 0], candidates.tabu[entry, 1]
            if (later == activity and old < rank[earlier] <= new) or (earlier == activity and new < rank[later] < old):
                shift_wait = entry + 1
        if new != old - 1:
            wait = min(wait, shift_wait)
    return wait


@kernel
def find_representatives(
    item: int, scratch: Array, shop: Shop, state: Array, candidates: Candidates, moves: Array
) -> None:
    """The best move of every `groups`-th operation. One that cannot beat an allowed move of its group may get HUGE."""
    current, graph = graph_in(shop, state), graph_in(shop, scratch)
    space, limit = workspace_in(shop, scratch[graph_size(shop) :]), HUGE
    copy_items(scratch, state, graph_size(shop), 0, 1)
    for i in range(item, len(candidates.operations), candidates.groups):
        operation, move = candidates.operations[i], moves[i]
        old = current.before[shop.first[operation] :]
        unlink(shop, graph, operation)
        move[MAKESPAN] = move[WAIT] = HUGE
        if longest_paths(shop, graph) < limit:  # the first accelerator
            floor, prune = graph.tails[operation], candidates.accelerate
            move[MAKESPAN] = best_base_set(
                shop, graph, space, operation, old, floor, limit, prune, move[MOVE_HEADER:], -1
            )
        if move[MAKESPAN] < HUGE:
            move[WAIT] = (
                0 if move[MAKESPAN] < candidates.best else _wait(shop, candidates, operation, move[MOVE_HEADER:])
            )
            if move[WAIT] == 0 and candidates.accelerate:
                limit = min(limit, move[MAKESPAN])
        link(shop, graph, operation, old)


@kernel
def insert_operation(item: int, scratch: Array, shop: Shop, state: Array, operation: int, move: Array) -> None:
    """Link an operation at its best base set in a settled graph. If none is feasible, the later cuts are tried too."""
    graph, space = graph_in(shop, state), workspace_in(shop, scratch)
    nowhere = graph.before[shop.first[operation] :]
    for attempt in range(2):
        floor = -HUGE if attempt else graph.tails[operation]
        move[MAKESPAN] = best_base_set(
            shop, graph, space, operation, nowhere, floor, HUGE, True, move[MOVE_HEADER:], -1
        )
        if move[MAKESPAN] < HUGE:
            link(shop, graph, operation, move[MOVE_HEADER:])
            return


@kernel
def rank_activities(item: int, scratch: Array, shop: Shop, state: Array, rank: Array) -> None:
    """Number the activities of one machine, from 1."""
    after, ring = graph_in(shop, state).after, shop.places - 1 - item
    activity, position = after[ring], 1
    while activity != ring:
        rank[activity], activity, position = position, after[activity], position + 1
