"""The candidate moves of one TMN iteration, as a batch, and the one step of the insertion heuristic."""

from typing import NamedTuple

from ...language import HUGE, Array, kernel
from .base_positions import Wanted, Workspace, best_base_set
from .graph import Graph, Shop, copy_graph, link, longest_paths, unlink

# A representative is a row: these columns, and then the machine predecessor of each activity.
MAKESPAN, WAIT, MOVE_HEADER = range(3)


class Candidates(NamedTuple):
    operations: Array
    tabu: Array  # arcs (earlier activity, later activity) that may not come back, the oldest first
    rank: Array  # per place: its position on its machine, 0 for a sentinel
    best: int  # a makespan below this overrides the tabu list
    groups: int
    accelerate: bool


class Trial(NamedTuple):
    """The state in which a group tries its moves."""

    graph: Graph
    space: Workspace


@kernel
def _wait(shop: Shop, candidates: Candidates, operation: int, predecessors: Array) -> int:
    """How many arcs must leave the list to allow the move. It is tabu only if every activity that it shifts is."""
    rank = candidates.rank
    wait = HUGE
    for activity in range(shop.first[operation], shop.first[operation + 1]):
        old = rank[activity]
        new = rank[predecessors[activity - shop.first[operation]]]
        shift_wait = 0
        for entry in range(len(candidates.tabu)):
            earlier = candidates.tabu[entry, 0]
            later = candidates.tabu[entry, 1]
            if (later == activity and old < rank[earlier] <= new) or (earlier == activity and new < rank[later] < old):
                shift_wait = entry + 1
        if new != old - 1:
            wait = min(wait, shift_wait)
    return wait


@kernel
def find_representatives(
    item: int, trial: Trial, shop: Shop, current: Graph, candidates: Candidates, moves: Array
) -> None:
    """The best move of every `groups`-th operation.

    One that cannot beat an allowed move of its group may get `never`.
    """
    graph = trial.graph
    limit = shop.never
    copy_graph(shop, graph, current)
    for i in range(item, len(candidates.operations), candidates.groups):
        operation = candidates.operations[i]
        move = moves[i]
        old = current.before[shop.first[operation] :]
        unlink(shop, graph, operation)
        move[MAKESPAN] = move[WAIT] = shop.never
        if longest_paths(shop, graph) < limit:  # the first accelerator
            wanted = Wanted(old, graph.tails[operation], limit, candidates.accelerate, -1)
            move[MAKESPAN] = best_base_set(shop, graph, trial.space, operation, wanted, move[MOVE_HEADER:])
        if move[MAKESPAN] < shop.never:
            move[WAIT] = (
                0 if move[MAKESPAN] < candidates.best else _wait(shop, candidates, operation, move[MOVE_HEADER:])
            )
            if move[WAIT] == 0 and candidates.accelerate:
                limit = min(limit, move[MAKESPAN])
        link(shop, graph, operation, old)


@kernel
def insert_operation(item: int, space: Workspace, shop: Shop, graph: Graph, operation: int, move: Array) -> None:
    """Link an operation at its best base set in a settled graph. If none is feasible, the later cuts are tried too."""
    nowhere = graph.before[shop.first[operation] :]
    for attempt in range(2):
        wanted = Wanted(nowhere, -shop.never if attempt else graph.tails[operation], shop.never, True, -1)
        move[MAKESPAN] = best_base_set(shop, graph, space, operation, wanted, move[MOVE_HEADER:])
        if move[MAKESPAN] < shop.never:
            link(shop, graph, operation, move[MOVE_HEADER:])
            return


@kernel
def rank_activities(item: int, scratch: Array, shop: Shop, graph: Graph, rank: Array) -> None:
    """Number the activities of one machine, from 1."""
    after = graph.after
    ring = shop.places - 1 - item
    activity = after[ring]
    position = 1
    while activity != ring:
        rank[activity] = position
        activity = after[activity]
        position += 1
