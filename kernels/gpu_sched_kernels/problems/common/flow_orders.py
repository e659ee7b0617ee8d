"""The best places for jobs in a flow shop's order, priced on vector lanes. All lanes read the same order.

The first `length` jobs of an order are in it, and the others wait. A move takes the job at a position, its source, to
a target position, as `insert_gene` does. A waiting job enters from the position `length`.
"""

from typing import Any, NamedTuple

from ...language import Array, Small, constant, kernel, narrow, small
from ...language.vector import (
    added,
    larger,
    load_vector,
    repeated,
    store_vector,
    vector_size,
    where_at_most,
    where_equal,
)
from ...language.warp import barrier, fill_together, is_leader, spread
from .rows import insert_gene

TRIED = 32  # jobs, or places of one job, in one pass. It is the same on all backends, so that results are too


@constant
class Line(NamedTuple):
    duration: Array  # per job and machine. Its type holds every objective
    ceiling: Array  # one number of that type, which no objective exceeds
    adds_up: Small  # 1 for the flow time, and 0 for the makespan


class Bench(NamedTuple):
    """Each array has TRIED lanes, per what its comment says."""

    sources: Array
    targets: Array
    values: Array
    own: Array  # per machine: the durations of the lane's job
    heads: Array  # per machine: when the jobs before a place leave it
    tails: Array  # per place and machine: how long the jobs from that place on still take


class Move(NamedTuple):
    value: Any
    source: Small
    target: Small


@kernel
def _fill_tails(line: Line, bench: Bench, order: Array, length: Small, first: Small) -> None:
    """A lane's own job counts as one of no length."""
    machines = line.duration.shape[1]
    zero = repeated(bench.own, 0)
    source = load_vector(bench.sources, first)
    row = machines * TRIED
    for machine in range(machines):
        store_vector(bench.tails, length * row + machine * TRIED + first, zero)
    for place in range(length - 1, -1, -1):
        here = repeated(bench.own, place)
        job = order[place]
        tail = zero
        for machine in range(machines - 1, -1, -1):
            at = place * row + machine * TRIED + first
            duration = where_equal(source, here, zero, repeated(bench.own, line.duration[job, machine]))
            tail = added(larger(tail, load_vector(bench.tails, at + row)), duration)
            store_vector(bench.tails, at, tail)


@kernel
def price_makespans(line: Line, bench: Bench, order: Array, length: Small, first: Small, tie: Small) -> None:
    """Taillard's heads and tails (1990) give the makespan of every place, for the sources of one vector of lanes.

    Each lane keeps its best value and target. Of equal places, it takes the last up to `tie`, or else the first.
    The makespan of the place before position p is left in the lane's tail of p and machine 0.
    """
    machines = line.duration.shape[1]
    zero = repeated(bench.own, 0)
    for lane in range(first, first + vector_size(bench.own)):
        job = order[small(bench.sources[lane])]
        for machine in range(machines):
            bench.own[machine * TRIED + lane] = line.duration[job, machine]
    for machine in range(machines):
        store_vector(bench.heads, machine * TRIED + first, zero)
    _fill_tails(line, bench, order, length, first)
    source = load_vector(bench.sources, first)
    best = repeated(bench.own, line.ceiling[0])
    best_place = zero
    for place in range(length + 1):
        here = repeated(bench.own, place)
        passed = order[min(place, len(order) - 1)]
        end = head = makespan = zero
        for machine in range(machines):
            at = machine * TRIED + first
            free = load_vector(bench.heads, at)
            end = added(larger(end, free), load_vector(bench.own, at))
            makespan = larger(makespan, added(end, load_vector(bench.tails, place * machines * TRIED + at)))
            duration = where_equal(source, here, zero, repeated(bench.own, line.duration[passed, machine]))
            head = added(larger(head, free), duration)
            store_vector(bench.heads, at, head)
        store_vector(bench.tails, place * machines * TRIED + first, makespan)
        if place <= tie:
            best_place = where_at_most(makespan, best, here, best_place)
        else:
            best_place = where_at_most(best, makespan, best_place, here)
        best = where_at_most(makespan, best, makespan, best)
    store_vector(bench.values, first, best)
    store_vector(bench.targets, first, best_place)
    for lane in range(first, first + vector_size(bench.own)):
        if bench.targets[lane] > bench.sources[lane]:  # the job no longer stands before that place
            bench.targets[lane] -= 1


@kernel
def _price_flow_times(line: Line, bench: Bench, order: Array, size: Small, source: Small, first: Small) -> None:
    """Of an order of `size` jobs, with the job from `source` at each lane's target."""
    machines = line.duration.shape[1]
    zero = repeated(bench.own, 0)
    for machine in range(machines):
        store_vector(bench.heads, machine * TRIED + first, zero)
    target = load_vector(bench.targets, first)
    moved = order[source]
    total = zero
    earlier = moved  # the other job that a lane has here if its target lies before
    for position in range(size):
        here = repeated(bench.own, position)
        later = order[min(position + (position >= source), size - 1)]  # and if it lies after
        end = zero
        for machine in range(machines):
            at = machine * TRIED + first
            of_earlier = repeated(bench.own, line.duration[earlier, machine])
            other = where_at_most(target, here, of_earlier, repeated(bench.own, line.duration[later, machine]))
            duration = where_equal(target, here, repeated(bench.own, line.duration[moved, machine]), other)
            end = added(larger(end, load_vector(bench.heads, at)), duration)
            store_vector(bench.heads, at, end)
        total = added(total, end)
        earlier = later
    store_vector(bench.values, first, total)


@kernel
def _best_lane(bench: Bench, count: Small) -> Move:
    barrier()
    best = 0
    for lane in range(1, count):
        if bench.values[lane] < bench.values[best]:
            best = lane
    move = Move(bench.values[best], small(bench.sources[best]), small(bench.targets[best]))
    barrier()
    return move


@kernel
def best_of_sources(line: Line, bench: Bench, order: Array, length: Small, count: Small, tie: Small) -> Move:
    """For the makespan: the best move from the first `count` of the bench's sources, which must all be sound."""
    size = vector_size(bench.own)
    barrier()
    for group in spread((count + size - 1) // size):
        price_makespans(line, bench, order, length, group * size, tie)
    return _best_lane(bench, count)


@kernel
def best_of_targets(line: Line, bench: Bench, order: Array, length: Small, source: Small, lowest: Small) -> Move:
    """For the flow time: the best move of one job to the TRIED targets from `lowest` on."""
    size = max(length, source + 1)
    for lane in spread(TRIED):
        bench.sources[lane] = source
        bench.targets[lane] = min(lowest + lane, size - 1)
    barrier()
    for group in spread(TRIED // vector_size(bench.own)):
        _price_flow_times(line, bench, order, size, source, group * vector_size(bench.own))
    return _best_lane(bench, TRIED)


@kernel
def best_target(line: Line, bench: Bench, order: Array, length: Small, source: Small, tie: Small) -> Move:
    """Of one job, among all."""
    if not line.adds_up:
        fill_together(bench.sources, source, TRIED)
        return best_of_sources(line, bench, order, length, 1, tie)
    best = best_of_targets(line, bench, order, length, source, 0)
    for lowest in range(TRIED, max(length, source + 1), TRIED):
        move = best_of_targets(line, bench, order, length, source, lowest)
        if move.value < best.value:
            best = move
    return best


@kernel
def make_move(order: Array, source: Small, target: Small) -> None:
    barrier()
    if is_leader():
        insert_gene(order, source, target)
    barrier()


@narrow
def insert_jobs(item: Small, bench: Bench, line: Line, order: Array, jobs: Array, length: Small) -> None:
    """Take each of the jobs to its best place. One that is not yet in the order must be the next that waits."""
    for number in range(len(jobs)):
        source = 0
        while order[source] != jobs[number]:
            source += 1
        make_move(order, source, best_target(line, bench, order, length, source, 0).target)
        length = max(length, source + 1)
