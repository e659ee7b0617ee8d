"""An annealing walk for either objective. A random move, mostly on a path that makes a job late, is timed exactly."""

from typing import NamedTuple

from ...language import Array, Small, kernel, narrow, small, wide
from ...language.rng import draw, draw_below
from ...language.warp import barrier, is_leader, shuffle, spread
from ..common.calendar import has_started
from ..common.record import BEST, ITERATION, Leg, note_progress
from .shop import Shop, last_node
from .walk import (
    Move,
    Walker,
    Walks,
    cannot_reach,
    keep_best,
    list_critical,
    make_move,
    objective_of,
    start_of,
    update_all_tails,
    update_ends,
)

HEAT_BITS = 10
_JOB, _COINS, _NODE, _CHOICE, _PLACE, _LOSS = range(6)  # the random streams of an iteration
_ONE_IN_ANYWHERE = 8  # so many moves have one that is on no critical path, which may make room for those that are


class Cooling(NamedTuple):
    losses: Array  # equally likely tolerances, at the heat 2^HEAT_BITS
    length: int  # iterations over which the heat falls to nothing
    ceiling: int  # on the heat, as time runs out


@kernel
def tolerance_at(cooling: Cooling, iteration: int, key: int) -> int:
    heat = min(((cooling.length - iteration) << HEAT_BITS) // cooling.length, cooling.ceiling)
    return (cooling.losses[draw_below(key, _LOSS, len(cooling.losses))] * heat) >> HEAT_BITS


@kernel
def _costly_job(shop: Shop, walker: Walker, objective: int, key: int) -> Small:
    """The next from a random one on that is late, or for the makespan that ends last."""
    job = draw_below(key, _JOB, shop.jobs)
    for _ in range(shop.jobs):
        end = walker.graph.ends[last_node(shop, job)]
        if (end > shop.due[job]) & (shop.weight[job] > 0) if shop.counts_tardiness else end == objective:
            break
        job = job + 1 if job + 1 < shop.jobs else 0
    return job


@kernel
def _shifted(shop: Shop, walker: Walker, node: Small, bits: int) -> Small:
    """What the node follows once it has passed some neighbors. Each further one is half as likely."""
    graph = walker.graph
    previous = node
    is_forward = (bits & 1) != 0
    previous = node if is_forward else graph.before[node]
    while True:
        other = graph.after[previous] if is_forward else previous
        if other >= shop.rings:
            return previous
        previous = other if is_forward else graph.before[other]
        bits = bits >> 1
        if (bits & 1) == 0:
            return previous


@kernel
def _transferred(shop: Shop, walker: Walker, node: Small, choice: Small, bits: int) -> Small:
    """What the node follows on another machine, at a time between when its job is ready and when it ends now."""
    graph = walker.graph
    ready = walker.graph.ends[node - 1]
    time = ready + ((wide(graph.ends[node] - ready + 1) * (bits & 0xFFFF)) >> 16)
    previous = ring = shop.rings + shop.machine[choice]
    while (
        graph.after[previous] != ring
        and start_of(walker, graph.after[previous]) + (walker.duration[graph.after[previous]] >> 1) < time
    ):
        previous = graph.after[previous]
    return previous


@kernel
def _random_move(shop: Shop, walker: Walker, objective: int, key: int) -> Move:
    """Its node is 0 if it would change nothing, or might make a cycle."""
    graph = walker.graph
    coins = draw(key, _COINS)
    if ((coins >> 32) & (_ONE_IN_ANYWHERE - 1)) == 0:
        node = shop.node[draw_below(key, _NODE, shop.operations)]
    else:
        count = list_critical(shop, walker, _costly_job(shop, walker, objective, key), coins)
        node = graph.listed[draw_below(key, _NODE, count)]
    choice = shop.first_choice[node] + draw_below(key, _CHOICE, shop.first_choice[node + 1] - shop.first_choice[node])
    if choice == walker.choice[node]:
        previous = _shifted(shop, walker, node, draw(key, _PLACE))
    else:
        previous = _transferred(shop, walker, node, choice, draw(key, _PLACE))
    following = graph.after[previous]
    is_sound = (
        not has_started(shop, choice)
        and previous != node
        and following != node
        and cannot_reach(shop, walker, node + 1, previous)
        and cannot_reach(shop, walker, following, node - 1)
    )
    return Move(small(node if is_sound else 0), small(choice), small(previous))


@kernel
def _try_move(shop: Shop, walker: Walker, move: Move, objective: int, tolerance: int) -> int:
    """The objective afterwards. The tails' array holds the ends to go back to."""
    graph = walker.graph
    back = Move(move.node, small(walker.choice[move.node]), small(walker.graph.before[move.node]))
    first, _ = make_move(shop, walker, move)
    for i in spread(first, shop.operations):
        graph.tails[graph.order[i]] = graph.ends[graph.order[i]]
    barrier()
    update_ends(shop, walker, first)
    found = objective_of(shop, walker)
    if found - objective <= tolerance:
        return found
    barrier()
    for i in spread(first, shop.operations):
        graph.ends[graph.order[i]] = graph.tails[graph.order[i]]
    make_move(shop, walker, back)
    return objective


@narrow
def advance_walk(walk: Small, walker: Walker, shop: Shop, walks: Walks, leg: Leg, cooling: Cooling) -> None:
    record = walks.record[walk]
    stop = min(leg.until, leg.stops[walk])
    best = record[BEST]
    iteration = record[ITERATION]
    first = record[ITERATION]
    objective = objective_of(shop, walker)
    while iteration < stop and best > leg.goal:
        iteration += 1
        key = draw(leg.keys[walk], iteration)
        move = Move(small(0), small(0), small(0))
        barrier()
        if is_leader():
            move = _random_move(shop, walker, objective, key)
        move = Move(shuffle(move.node, 0), shuffle(move.choice, 0), shuffle(move.previous, 0))
        if move.node != 0:
            objective = _try_move(shop, walker, move, objective, tolerance_at(cooling, iteration, key))
        if objective < best:
            best = objective
            barrier()
            update_all_tails(shop, walker, best)
            keep_best(shop, walker, walks, walk, best, iteration)
    note_progress(record, iteration, iteration - first)
