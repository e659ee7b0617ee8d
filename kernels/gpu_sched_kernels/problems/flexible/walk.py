"""What both kinds of walk do with their graph. A move takes one operation to a place on any of its machines.

One lane changes the graph. All lanes time it: each takes one of the next nodes in the order, and they work out their
times again until none changes, since some of those nodes depend on each other.
"""

from typing import NamedTuple

from ...language import Array, Small, index_type, kernel, narrow, small, wide
from ...language.state import Scratch
from ...language.warp import (
    any_lane,
    barrier,
    fill_together,
    is_leader,
    lane,
    lanes,
    shuffle,
    spread,
    warp_max,
    warp_sum,
)
from ..common.calendar import has_started, prepared_at, span_of, start_before, tail_of, wait_before
from ..common.graph import Graph, graph_scratch, link_between, settle_in_order
from ..common.job_costs import with_job
from ..common.record import RECORD_SIZE, note_best
from .shop import Shop, last_node, setup_between
from .starts import Starts


class Walker(NamedTuple):
    """The state of a walk. All but the graph is per node, and zero for a sentinel."""

    graph: Graph
    choice: Array
    duration: Array
    gap: Array  # the set-up before it


class Walks(NamedTuple):
    """One row per walk, in global memory. The first three are of its best solution, per operation."""

    starts: Array
    turns: Array
    heritage: Array  # a time for each operation, and then its choice
    record: Array
    tabu: Array  # zero is empty
    hints: Array  # per choice: a node from which to look for its place. They change no result


class Move(NamedTuple):
    node: Small
    choice: Small
    previous: Small  # it goes after this one, which may be its machine's ring


def walker_scratch(shop: Shop) -> Walker:
    times = Scratch(shop.nodes, shop.duration.dtype)
    return Walker(
        graph_scratch(shop.nodes, times.dtype), Scratch(shop.nodes, index_type(len(shop.machine))), times, times
    )


@kernel
def start_of(walker: Walker, node: Small) -> int:
    """Of an operation that pauses, this is too late by its pauses."""
    return walker.graph.ends[node] - walker.duration[node]


@kernel
def true_start_of(shop: Shop, walker: Walker, node: Small) -> int:
    return start_before(shop, walker.choice[node], walker.graph.ends[node], walker.duration[node])


@kernel
def _store_time(times: Array, node: Small, time: int, is_its_own: bool) -> bool:
    """Whether the warp must go over the same nodes again."""
    has_changed = any_lane(is_its_own & (time != times[node]))
    barrier()
    if is_its_own:
        times[node] = time
    barrier()
    return lanes() > 1 and has_changed


@kernel
def update_ends(shop: Shop, walker: Walker, first: Small) -> None:
    graph = walker.graph
    ends = graph.ends
    for opening in range(first, shop.operations, lanes()):
        position = opening + lane()
        node = graph.order[min(position, shop.operations - 1)]
        previous = graph.before[node]
        gap = walker.gap[node]
        duration = walker.duration[node]
        choice = walker.choice[node]
        is_unsettled = True
        while is_unsettled:
            ready = ends[node - 1] + wait_before(shop, choice)
            _, end = span_of(shop, choice, ready, previous >= shop.rings, ends[previous], gap, duration)
            is_unsettled = _store_time(ends, node, end, position < shop.operations)


@kernel
def update_tails(shop: Shop, walker: Walker, last: Small, target: int) -> None:
    """With a calendar, a tail is the time from an operation's latest start to the makespan `target`."""
    graph = walker.graph
    tails = graph.tails
    for done in range(0, last + 1, lanes()):
        position = last - done - lane()
        node = graph.order[max(position, 0)]
        following = graph.after[node]
        gap = walker.gap[following]
        duration = walker.duration[node]
        is_unsettled = True
        while is_unsettled:
            tail = tail_of(shop, walker.choice[node], target, tails[node + 1], tails[following], gap, duration)
            is_unsettled = _store_time(tails, node, tail, position >= 0)


@kernel
def update_all_tails(shop: Shop, walker: Walker, objective: int) -> None:
    update_tails(shop, walker, shop.operations - 1, 0 if shop.counts_tardiness else objective)


@kernel
def objective_by(shop: Shop, ends: Array) -> int:
    """`ends` are per node."""
    objective = wide(0)
    for job in spread(shop.jobs):
        objective = with_job(shop, objective, job, ends[last_node(shop, job)])
    return warp_sum(objective) if shop.counts_tardiness else warp_max(objective)


@kernel
def objective_of(shop: Shop, walker: Walker) -> int:
    return objective_by(shop, walker.graph.ends)


@kernel
def cannot_reach(shop: Shop, walker: Walker, source: Small, target: Small) -> bool:
    """True only if no path leads from one node to the other."""
    graph = walker.graph
    return (
        shop.job[source] < 0
        or shop.job[target] < 0
        or graph.position[target] < graph.position[source]
        or (source != target and start_of(walker, target) < graph.ends[source])
    )


@kernel
def _link(shop: Shop, walker: Walker, move: Move) -> None:
    node = move.node
    machine = shop.machine[move.choice]
    following = walker.graph.after[move.previous]
    link_between(walker.graph, node, move.previous, following)
    walker.choice[node] = move.choice
    walker.duration[node] = shop.duration[move.choice]
    walker.gap[node] = setup_between(shop, machine, move.previous, node)
    walker.gap[following] = setup_between(shop, machine, node, following)


@kernel
def make_move(shop: Shop, walker: Walker, move: Move) -> tuple[int, int]:
    """It must make no cycle. Returns the first position whose end may change, and the last whose tail may."""
    first = last = 0
    barrier()
    if is_leader():
        first, last = _relink(shop, walker, move)
    barrier()
    return shuffle(small(first), 0), shuffle(small(last), 0)


@kernel
def _relink(shop: Shop, walker: Walker, move: Move) -> tuple[int, int]:
    graph = walker.graph
    node = move.node
    previous = graph.before[node]
    following = graph.after[node]
    graph.after[previous] = following
    graph.before[following] = previous
    walker.gap[following] = setup_between(shop, shop.machine[walker.choice[node]], previous, following)
    _link(shop, walker, move)
    return settle_in_order(graph, node, shop.rings)


@kernel
def list_critical(shop: Shop, walker: Walker, job: Small, coins: int) -> Small:
    """List a longest path to the end of a job, backward. Returns its length."""
    graph = walker.graph
    node = last_node(shop, job)
    count = 0
    while shop.job[node] >= 0:
        graph.listed[count] = node
        count += 1
        choice = walker.choice[node]
        if has_started(shop, choice):
            break
        previous = graph.before[node]
        by_machine = prepared_at(shop, choice, previous >= shop.rings, graph.ends[previous], walker.gap[node])
        by_job = graph.ends[node - 1] + wait_before(shop, choice)
        coin = (coins >> (node & 31)) & 1
        node = previous if by_machine + coin > by_job else node - 1
    return count


@kernel
def keep_best(shop: Shop, walker: Walker, walks: Walks, walk: Small, objective: int, iteration: int) -> None:
    """With valid tails.

    Children inherit the middle of the slack, since earliest times would favor a schedule's start.
    """
    graph = walker.graph
    for operation in spread(shop.operations):
        node = shop.node[operation]
        walks.starts[walk, operation] = true_start_of(shop, walker, node)
        walks.turns[walk, operation] = graph.position[node]
        middle = (graph.ends[node] - graph.tails[node]) >> 1
        walks.heritage[walk, operation] = start_of(walker, node) if shop.counts_tardiness else middle
        walks.heritage[walk, shop.operations + operation] = walker.choice[node]
    note_best(walks.record[walk], objective, iteration)


@narrow
def start_walk(walk: Small, walker: Walker, shop: Shop, walks: Walks, starts: Starts) -> None:
    graph = walker.graph
    fill_together(walks.tabu[walk], 0, walks.tabu.shape[1])
    fill_together(walks.record[walk], 0, RECORD_SIZE)
    for job in spread(shop.jobs):
        graph.ends[shop.first_node[job] - 1] = shop.release[job]
    for ring in spread(shop.rings, shop.rings + shop.machines):
        graph.before[ring] = graph.after[ring] = ring
    barrier()
    if is_leader():
        for i in range(shop.operations):
            node = shop.node[starts.orders[walk, i]]
            choice = starts.choices[walk, starts.orders[walk, i]]
            graph.order[i] = node
            graph.position[node] = i
            _link(shop, walker, Move(node, choice, graph.before[shop.rings + shop.machine[choice]]))
    barrier()
    update_ends(shop, walker, 0)
    objective = objective_of(shop, walker)
    update_all_tails(shop, walker, objective)
    keep_best(shop, walker, walks, walk, objective, 0)
