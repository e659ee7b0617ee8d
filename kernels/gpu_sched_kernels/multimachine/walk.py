"""A fast local search on the graph: move the best of a few random critical operations to its best base set.

A move is made if it loses no more than a falling, random tolerance. An operation that has just moved rests for a while.
A place where it would stay exactly as critical, as inside a block, is not tried.
"""

from typing import NamedTuple

from ..language import HUGE, Array, copy_items, fill_items, kernel
from ..record import BEST, EVALUATIONS, FOUND_AT, ITERATION, RECORD_SIZE
from ..rng import draw, draw_below
from .base_positions import best_base_set, workspace_in, workspace_size
from .graph import Graph, Shop, graph_in, graph_size, link, load_orders, longest_paths, settle_graph, unlink


class Cooling(NamedTuple):
    heat: int  # the mean tolerated loss at the start, in 1/65536 of a tick
    drop: int  # by which it falls each iteration
    ceiling: int  # on the heat now; the host lowers it when time runs out before the iterations do
    sample: int
    tenure: int
    goal: int


class Walk(NamedTuple):
    notes: Array  # the makespan, and the number of critical operations
    critical: Array
    resting_until: Array
    old: Array  # machine predecessors: of the operation on trial,
    new: Array  # of its best base set,
    chosen: Array  # and of the best move so far


_MAKESPAN, _CRITICAL_COUNT, _NOTES = range(3)


def state_size(shop: Shop) -> int:
    return graph_size(shop) + workspace_size(shop) + _NOTES + 2 * shop.operations + 3 * shop.machines


@kernel
def tolerated_loss(cooling: Cooling, iteration: int, key: int) -> int:
    """The product of two uniform numbers stands in for annealing's exponential one, which would need floating point."""
    heat = max(min(cooling.heat - cooling.drop * iteration, cooling.ceiling), 0)
    return (heat >> 8) * draw_below(key, -2, 32) * draw_below(key, -3, 32) >> 16


@kernel
def _walk_in(shop: Shop, state: Array) -> Walk:
    own = state[graph_size(shop) + workspace_size(shop) :]
    sets = own[_NOTES + 2 * shop.operations :]
    return Walk(
        own, own[_NOTES:], own[_NOTES + shop.operations :], sets, sets[shop.machines :], sets[2 * shop.machines :]
    )


@kernel
def _take_stock(shop: Shop, graph: Graph, walk: Walk, record: Array, best_starts: Array) -> None:
    makespan, count = settle_graph(shop, graph), 0
    for node in range(shop.operations):
        walk.critical[count] = node
        count += graph.heads[node] + shop.length[node] + graph.tails[node] == makespan
    walk.notes[_MAKESPAN], walk.notes[_CRITICAL_COUNT] = makespan, count
    if makespan < record[BEST]:
        record[BEST], record[FOUND_AT] = makespan, record[ITERATION]
        copy_items(best_starts, graph.heads, shop.operations, 0, 1)


@kernel
def start_walk(
    item: int, lane: int, lanes: int, state: Array, shop: Shop, activities: Array, orders: Array, record: Array,
    best_starts: Array,
) -> None:  # fmt: skip
    if lane == 0:
        graph, walk = graph_in(shop, state), _walk_in(shop, state)
        load_orders(shop, graph, activities[item], orders[item])
        fill_items(walk.resting_until, 0, shop.operations, 0, 1)
        fill_items(record[item], 0, RECORD_SIZE, 0, 1)
        record[item, BEST] = HUGE
        _take_stock(shop, graph, walk, record[item], best_starts[item])


@kernel
def advance_walk(
    item: int, lane: int, lanes: int, state: Array, shop: Shop, cooling: Cooling, keys: Array, stops: Array, until: int,
    record: Array, best_starts: Array,
) -> None:  # fmt: skip
    """Walk on to iteration `min(until, stops[item])`. Each trial bounds the next, so one lane does it all."""
    graph, walk, mine = graph_in(shop, state), _walk_in(shop, state), record[item]
    space = workspace_in(shop, state[graph_size(shop) :])
    while lane == 0 and mine[ITERATION] < min(until, stops[item]) and mine[BEST] > cooling.goal:
        mine[ITERATION] += 1
        key, chosen = draw(keys[item], mine[ITERATION]), -1
        limit = walk.notes[_MAKESPAN] + 1 + tolerated_loss(cooling, mine[ITERATION], key)
        count = walk.notes[_CRITICAL_COUNT]
        tried = 0
        for trial in range(count):
            if tried == cooling.sample:
                break
            place = trial + draw_below(key, trial, count - trial)
            operation, walk.critical[place] = walk.critical[place], walk.critical[trial]
            walk.critical[trial] = operation
            if walk.resting_until[operation] > mine[ITERATION]:
                continue
            tried += 1
            size = shop.first[operation + 1] - shop.first[operation]
            copy_items(walk.old, graph.before[shop.first[operation] :], size, 0, 1)
            unlink(shop, graph, operation)
            if longest_paths(shop, graph) < limit:
                makespan = best_base_set(
                    shop,
                    graph,
                    space,
                    operation,
                    walk.old,
                    graph.tails[operation],
                    limit,
                    True,
                    walk.new,
                    walk.notes[_MAKESPAN],
                )
                if makespan < limit:
                    chosen, limit = operation, makespan
                    copy_items(walk.chosen, walk.new, size, 0, 1)
            link(shop, graph, operation, walk.old)
        mine[EVALUATIONS] += tried
        if chosen >= 0:
            unlink(shop, graph, chosen)
            link(shop, graph, chosen, walk.chosen)
            walk.resting_until[chosen] = mine[ITERATION] + 1 + draw_below(key, -4, cooling.tenure)
            _take_stock(shop, graph, walk, mine, best_starts[item])
