"""A tabu walk for the makespan. Each lane scores the moves of some operations of one critical path.

An operation moves within its block, as in N7, or to another machine, with Mastrolilli and Gambardella's estimate
(2000). Every estimate takes O(1). For a while it may not go back to the machine that it left, nor behind those that it
passed.
"""

from typing import NamedTuple

from ...language import HUGE, Array, Small, kernel, narrow, small, wide
from ...language.rng import draw, draw_below
from ...language.warp import barrier, is_leader, shuffle, spread, warp_min, warp_sum
from ..common.calendar import has_calendar, has_started, prepared_at, span_of, tail_of, wait_after, wait_before
from ..common.graph import links_ahead, paths_behind
from ..common.record import BEST, ITERATION, Leg, note_progress
from .shop import Shop, last_node, setup_between, span_after
from .walk import (
    Move,
    Walker,
    Walks,
    cannot_reach,
    keep_best,
    list_critical,
    make_move,
    objective_of,
    update_all_tails,
    update_ends,
    update_tails,
)

PAIR_ENTRIES = 1 << 13  # of a walk's tabu table. An entry per choice follows
_PAIR_STRIDE = 2531
_LOT_BITS = 12
_TENURE_STREAM = -2
_JOB_STREAM = -3
THRIFT_BITS = 4


class Rules(NamedTuple):
    tenure: Small  # of a reversed pair
    machine_tenure: Small
    thrift: Small  # what a tick more of work adds to a score, where a tick of the estimate adds 2^THRIFT_BITS


class Turn(NamedTuple):
    expiry: Array
    hints: Array
    clock: int
    best: int
    key: int
    rules: Rules


class Candidate(NamedTuple):
    rank: int  # its score, and below that a lot
    move: Move


@kernel
def _pair_entry(earlier: Small, later: Small, step: Small) -> Small:
    earlier, later = (earlier, later) if step > 0 else (later, earlier)
    hashed = wide(earlier) * _PAIR_STRIDE + later
    return hashed & (PAIR_ENTRIES - 1)  # the remainder, since the number of entries is a power of two


@kernel
def _rank(estimate: int, penalty: int) -> int:
    return ((wide(estimate) << THRIFT_BITS) + penalty) << _LOT_BITS


@kernel
def _better(turn: Turn, best: Candidate, move: Move, estimate: int, penalty: int, is_tabu: bool) -> Candidate:
    """The order of comparing does not matter.

    A tabu move is made only if it promises a new best, or if all are tabu.
    """
    rank = _rank(estimate, penalty) if estimate < turn.best or not is_tabu else HUGE >> 1
    if rank > best.rank:
        return best
    rank += draw(turn.key, (wide(move.choice) << 20) + move.previous) & ((1 << _LOT_BITS) - 1)
    is_first = (move.choice < best.move.choice) | (
        (move.choice == best.move.choice) & (move.previous < best.move.previous)
    )
    return Candidate(rank, move) if (rank < best.rank) | ((rank == best.rank) & is_first) else best


@kernel
def _may_follow(shop: Shop, walker: Walker, node: Small, other: Small, step: Small) -> bool:
    """True only if `node` can go beyond `other` without a cycle."""
    source, target = (node + 1, other) if step > 0 else (other, node - 1)
    tails = walker.graph.tails
    return cannot_reach(shop, walker, source, target) or (
        source != target and tails[source] - walker.duration[source] < tails[target]
    )


@kernel
def _setup_along(shop: Shop, machine: Small, behind: Small, ahead: Small, step: Small) -> int:
    return setup_between(shop, machine, behind, ahead) if step > 0 else setup_between(shop, machine, ahead, behind)


@kernel
def _path_along(shop: Shop, walker: Walker, turn: Turn, node: Small, behind: Small, length: int, step: Small) -> int:
    """The node's end or, for a step back, its tail, if it comes after `behind`, which has that `length`."""
    choice = walker.choice[node]
    setup = _setup_along(shop, shop.machine[choice], behind, node, step)
    by_job = paths_behind(walker.graph, step)[node - step]
    if step < 0:
        return tail_of(shop, choice, turn.best, by_job, length, setup, walker.duration[node])
    ready = by_job + wait_before(shop, choice)
    return span_of(shop, choice, ready, behind >= shop.rings, length, setup, walker.duration[node])[1]


@kernel
def _rest_by_job(shop: Shop, walker: Walker, node: Small, step: Small) -> int:
    """The longest path that goes on from the node within its job."""
    wait = wait_after(shop, walker.choice[node]) if step > 0 else wait_before(shop, walker.choice[node])
    return paths_behind(walker.graph, -step)[node + step] + wait


@kernel
def _rest_by_machine(shop: Shop, walker: Walker, node: Small, ahead: Small, step: Small) -> int:
    choice = walker.choice[node]
    setup = _setup_along(shop, shop.machine[choice], node, ahead, step)
    if step < 0:
        return prepared_at(shop, choice, ahead >= shop.rings, walker.graph.ends[ahead], setup)
    return setup + walker.graph.tails[ahead]


@kernel
def _in_block(walker: Walker, count: Small, place: Small, step: Small) -> bool:
    """Whether the path goes on along the machine from the operation that is listed at `place`."""
    graph = walker.graph
    return 0 <= place - step < count and graph.listed[place - step] == links_ahead(graph, step)[graph.listed[place]]


@kernel
def _shifts(
    shop: Shop, walker: Walker, turn: Turn, best: Candidate, count: Small, place: Small, step: Small
) -> Candidate:
    """The moves of an operation along its machine.

    Without set-ups or a calendar, only one from or to an end of its block can gain.
    """
    graph = walker.graph
    node = walker.graph.listed[place]
    has_setups = shop.families > 0
    rest_of_job = _rest_by_job(shop, walker, node, step)
    ahead = links_ahead(graph, step)
    choice = walker.choice[node]
    passed = links_ahead(graph, -step)[node]
    is_tabu = False
    any_may_gain = has_setups or has_calendar() or not _in_block(walker, count, place, -step)
    is_within = True
    end = paths_behind(graph, step)[passed]
    longest = 0
    other = ahead[node]
    while other < shop.rings:
        is_within = is_within and _in_block(walker, count, place, step)
        if not (is_within or has_setups) or not _may_follow(shop, walker, node, other, step):
            break
        end = _path_along(shop, walker, turn, other, passed, end, step)
        longest = max(longest, end + _rest_by_job(shop, walker, other, step))
        place -= step
        if _rank(max(longest, end + walker.duration[node] + rest_of_job), 0) > best.rank:
            break
        is_tabu |= turn.expiry[_pair_entry(other, node, step)] > turn.clock
        passed = other
        other = ahead[other]
        if any_may_gain or not _in_block(walker, count, place, step):
            own_end = _path_along(shop, walker, turn, node, passed, end, step)
            rest = max(rest_of_job, _rest_by_machine(shop, walker, node, other, step))
            move = Move(node, choice, small(passed if step > 0 else other))
            best = _better(turn, best, move, max(longest, own_end + rest), 0, is_tabu)
    return best


@kernel
def _last_ended_by(shop: Shop, walker: Walker, turn: Turn, choice: Small, time: int) -> Small:
    """The last operation on a choice's machine that has ended by then, or its ring."""
    graph = walker.graph
    node = turn.hints[choice]
    ring = shop.rings + shop.machine[choice]
    if shop.job[node] < 0 or shop.machine[walker.choice[node]] != shop.machine[choice]:
        node = ring
    while graph.ends[node] > time:
        node = graph.before[node]
    while graph.after[node] != ring and graph.ends[graph.after[node]] <= time:
        node = graph.after[node]
    turn.hints[choice] = node
    return node


@kernel
def _transfers(
    shop: Shop, walker: Walker, turn: Turn, best: Candidate, node: Small, choice: Small, left: int
) -> Candidate:
    """The moves to another machine, between the times at which the job is ready and needs the operation done.

    `left` is the length of the path that closes behind it.
    """
    graph = walker.graph
    machine = shop.machine[choice]
    duration = shop.duration[choice]
    ready = graph.ends[node - 1] + wait_before(shop, choice)
    rest = graph.tails[node + 1] + wait_after(shop, choice)
    penalty = wide(duration - walker.duration[node]) * turn.rules.thrift
    if _rank(max(ready + duration + rest, left), penalty) > best.rank:
        return best
    is_tabu = turn.expiry[PAIR_ENTRIES + choice] > turn.clock
    previous = _last_ended_by(shop, walker, turn, choice, ready)
    if shop.families > 0 and previous < shop.rings:  # an earlier place may save a set-up
        previous = graph.before[previous]
    while _rank(graph.ends[previous] + duration + rest, penalty) <= best.rank:
        following = graph.after[previous]
        if not _may_follow(shop, walker, node, previous, 1):
            break
        if _may_follow(shop, walker, node, following, -1):
            _, end = span_after(shop, choice, node, ready, previous, graph.ends[previous])
            onward = setup_between(shop, machine, node, following) + graph.tails[following]
            estimate = max(end + max(rest, onward), left)
            best = _better(turn, best, Move(node, choice, small(previous)), estimate, penalty, is_tabu)
            if shop.families == 0 and onward <= rest:
                break
        if following >= shop.rings:
            break
        previous = following
    return best


@kernel
def _best_move(shop: Shop, walker: Walker, turn: Turn, count: Small) -> tuple[Move, int]:
    """Its node is 0 if there is none. Also this lane's share of the number of choices that were tried."""
    graph = walker.graph
    best = Candidate(wide(HUGE), Move(small(0), small(0), small(0)))
    tried = 0
    for place in spread(count):
        node = graph.listed[place]
        if has_started(shop, walker.choice[node]):
            continue
        previous = graph.before[node]
        following = graph.after[node]
        machine = shop.machine[walker.choice[node]]
        left = graph.ends[previous] + setup_between(shop, machine, previous, following) + graph.tails[following]
        for choice in range(shop.first_choice[node], shop.first_choice[node + 1]):
            if choice != walker.choice[node]:
                best = _transfers(shop, walker, turn, best, node, choice, left)
        best = _shifts(shop, walker, turn, best, count, place, 1)
        best = _shifts(shop, walker, turn, best, count, place, -1)
        tried += shop.first_choice[node + 1] - shop.first_choice[node]
    is_best = best.rank == warp_min(best.rank)
    choice = warp_min(best.move.choice if is_best else len(shop.machine))
    is_best &= best.move.choice == choice
    node = warp_min(best.move.node if is_best else shop.nodes)
    previous = warp_min(best.move.previous if is_best else shop.nodes)
    return Move(small(node), small(choice), small(previous)), tried


@kernel
def _forbid_undoing(shop: Shop, walker: Walker, turn: Turn, move: Move) -> None:
    graph = walker.graph
    node = move.node
    rules = turn.rules
    if move.choice != walker.choice[node]:
        tenure = rules.machine_tenure + draw_below(turn.key, _TENURE_STREAM, wide(rules.machine_tenure) + 2)
        turn.expiry[PAIR_ENTRIES + walker.choice[node]] = turn.clock + tenure
        return
    until = turn.clock + rules.tenure + draw_below(turn.key, _TENURE_STREAM, wide(rules.tenure) + 2)
    step = 1 if move.previous < shop.rings and graph.position[move.previous] > graph.position[node] else -1
    other = node
    anchor = move.previous if step > 0 else graph.after[move.previous]
    while other != anchor:
        other = links_ahead(graph, step)[other]
        turn.expiry[_pair_entry(node, other, step)] = until


@kernel
def _latest_job(shop: Shop, walker: Walker, makespan: int, key: int) -> Small:
    job = draw_below(key, _JOB_STREAM, shop.jobs)
    while walker.graph.ends[last_node(shop, job)] < makespan:
        job = job + 1 if job + 1 < shop.jobs else 0
    return job


@narrow
def advance_walk(walk: Small, walker: Walker, shop: Shop, walks: Walks, leg: Leg, rules: Rules) -> None:
    record = walks.record[walk]
    stop = min(leg.until, leg.stops[walk])
    best = record[BEST]
    iteration = record[ITERATION]
    makespan = objective_of(shop, walker)
    tried = wide(0)
    while iteration < stop and best > leg.goal:
        iteration += 1
        turn = Turn(walks.tabu[walk], walks.hints[walk], iteration, best, draw(leg.keys[walk], iteration), rules)
        count = 0
        if is_leader():
            count = list_critical(shop, walker, _latest_job(shop, walker, makespan, turn.key), turn.key)
        barrier()
        move, choices = _best_move(shop, walker, turn, shuffle(count, 0))
        barrier()
        if move.node != 0:
            if is_leader():
                _forbid_undoing(shop, walker, turn, move)
            first, last = make_move(shop, walker, move)
            update_ends(shop, walker, first)
            update_tails(shop, walker, last, best)
        makespan = objective_of(shop, walker)
        tried += choices
        if makespan < best:
            best = makespan
            if has_calendar():  # its tails depend on the target
                update_all_tails(shop, walker, best)
            keep_best(shop, walker, walks, walk, best, iteration)
    note_progress(record, iteration, warp_sum(tried))
