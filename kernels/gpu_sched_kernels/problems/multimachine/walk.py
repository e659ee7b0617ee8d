"""A fast local search on the graph: move the best of a few random critical operations to its best base set.

A move is made if it loses no more than a falling, random tolerance. An operation that has just moved rests for a while.
A place where it would stay exactly as critical, as inside a block, is not tried.
"""

from typing import NamedTuple

from ...language import Array, Small, index_type, kernel, narrow
from ...language.rng import draw, draw_below
from ...language.state import Scratch
from ...language.warp import barrier, copy_together, fill_together, is_leader, shuffle
from ..common.record import BEST, ITERATION, RECORD_SIZE, Leg, note_best, note_progress
from .base_positions import Wanted, Workspace, base_set_scratch, best_base_set, workspace_scratch
from .graph import Graph, Shop, graph_scratch, link, load_orders, longest_paths, settle_graph, unlink

_MAKESPAN, _CRITICAL_COUNT, _NOTES = range(3)
_FIRST_LOSS_STREAM = -2
_SECOND_LOSS_STREAM = -3
_REST_STREAM = -4
_NO_OPERATION = -1


class Cooling(NamedTuple):
    heat: int  # the mean tolerated loss at the start, in 1/65536 of a tick
    drop: int  # by which it falls each iteration
    ceiling: int  # on the heat now; the host lowers it when time runs out before the iterations do
    sample: Small
    tenure: Small


class Bests(NamedTuple):
    """One row per walk."""

    record: Array
    starts: Array


class Walker(NamedTuple):
    graph: Graph
    notes: Array  # the makespan, and the number of critical operations
    critical: Array
    resting_until: Array
    space: Workspace
    old: Array  # machine predecessors: of the operation on trial,
    new: Array  # of its best base set,
    chosen: Array  # and of the best move so far


def walker_scratch(shop: Shop) -> Walker:
    notes = Scratch(_NOTES, shop.length.dtype)
    critical = Scratch(shop.operations, index_type(shop.places))
    sets = base_set_scratch(shop)
    return Walker(
        graph_scratch(shop), notes, critical, Scratch(shop.operations), workspace_scratch(shop), sets, sets, sets
    )


@kernel
def tolerated_loss(cooling: Cooling, iteration: int, key: int) -> int:
    """The product of two uniform numbers stands in for annealing's exponential one, which would need floating point."""
    heat = max(min(cooling.heat - cooling.drop * iteration, cooling.ceiling), 0)
    return ((heat >> 8) * draw_below(key, _FIRST_LOSS_STREAM, 32) * draw_below(key, _SECOND_LOSS_STREAM, 32)) >> 16


@kernel
def _take_stock(shop: Shop, walker: Walker, bests: Bests, item: Small, iteration: int) -> None:
    graph = walker.graph
    count = 0
    makespan = settle_graph(shop, graph)
    if is_leader():
        for node in range(shop.operations):
            walker.critical[count] = node
            count += graph.heads[node] + shop.length[node] + graph.tails[node] == makespan
        walker.notes[_MAKESPAN] = makespan
        walker.notes[_CRITICAL_COUNT] = count
    barrier()
    if iteration == 0 or makespan < bests.record[item, BEST]:
        note_best(bests.record[item], makespan, iteration)
        copy_together(bests.starts[item], graph.heads, shop.operations)


@kernel
def _draw_critical(walker: Walker, trial: Small, key: int) -> Small:
    """A critical operation that the earlier trials of this iteration have not drawn."""
    operation = 0
    if is_leader():
        place = trial + draw_below(key, trial, walker.notes[_CRITICAL_COUNT] - trial)
        operation = walker.critical[place]
        walker.critical[place] = walker.critical[trial]
        walker.critical[trial] = operation
    return shuffle(operation, 0)


@kernel
def _try_moving(shop: Shop, walker: Walker, operation: Small, limit: int) -> int:
    """The makespan with the operation at its best other place. If that is below `limit`, the place is `chosen`."""
    graph = walker.graph
    size = shop.first[operation + 1] - shop.first[operation]
    makespan = shop.never
    copy_together(walker.old, graph.before[shop.first[operation] :], size)
    unlink(shop, graph, operation)
    if longest_paths(shop, graph) < limit:
        wanted = Wanted(walker.old, graph.tails[operation], limit, True, walker.notes[_MAKESPAN])
        makespan = best_base_set(shop, graph, walker.space, operation, wanted, walker.new)
        if makespan < limit:
            copy_together(walker.chosen, walker.new, size)
    link(shop, graph, operation, walker.old)
    return makespan


@narrow
def start_walk(item: Small, walker: Walker, shop: Shop, bests: Bests, activities: Array, orders: Array) -> None:
    load_orders(shop, walker.graph, activities[item], orders[item])
    fill_together(walker.resting_until, 0, shop.operations)
    fill_together(bests.record[item], 0, RECORD_SIZE)
    _take_stock(shop, walker, bests, item, 0)


@narrow
def advance_walk(item: Small, walker: Walker, shop: Shop, bests: Bests, leg: Leg, cooling: Cooling) -> None:
    record = bests.record[item]
    evaluations = 0
    iteration = record[ITERATION]
    while iteration < min(leg.until, leg.stops[item]) and record[BEST] > leg.goal:
        iteration += 1
        key = draw(leg.keys[item], iteration)
        chosen = _NO_OPERATION
        tried = 0
        limit = min(walker.notes[_MAKESPAN] + 1 + tolerated_loss(cooling, iteration, key), shop.never)
        for trial in range(walker.notes[_CRITICAL_COUNT]):
            if tried == cooling.sample:
                break
            operation = _draw_critical(walker, trial, key)
            if walker.resting_until[operation] <= iteration:
                tried += 1
                makespan = _try_moving(shop, walker, operation, limit)
                chosen, limit = (operation, makespan) if makespan < limit else (chosen, limit)
        evaluations += tried
        if chosen != _NO_OPERATION:
            unlink(shop, walker.graph, chosen)
            link(shop, walker.graph, chosen, walker.chosen)
            if is_leader():
                walker.resting_until[chosen] = iteration + 1 + draw_below(key, _REST_STREAM, cooling.tenure)
            _take_stock(shop, walker, bests, item, iteration)
    note_progress(record, iteration, evaluations)
