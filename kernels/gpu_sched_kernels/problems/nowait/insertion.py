"""Annealing by optimal job insertion (Bürgy and Gröflin 2013): a few jobs are taken out, and put back one by one.

Two jobs' starts may differ only by what lies in one of a few intervals. A solution chooses an interval for each pair,
and that leaves the jobs some play, so a new one can push the others aside. A lane has one job.
"""

from typing import NamedTuple

import numpy as np

from ...language import Array, Small, after, kernel, narrow, small
from ...language.rng import draw, draw_below
from ...language.state import Scratch
from ...language.warp import barrier, copy_together, is_leader, spread, warp_max, warp_min

# The random streams of an iteration. Those from 0 on shuffle.
_COUNT = -2
_STYLE = -3
_ANCHOR = -4
_LOSS = -5


class Pairs(NamedTuple):
    """Pair one × jobs + other has the intervals first[pair] to first[pair + 1] - 1, of other's start less one's."""

    first: Array
    least: Array
    most: Array
    length: Array  # per job
    horizon: int  # the outermost intervals end here, and no schedule that matters is longer


class Rules(NamedTuple):
    iterations: Small
    most_removed: Small
    losses: Array  # equally likely tolerances
    key: int


class Walks(NamedTuple):
    """A row per walk."""

    starts: Array
    best_starts: Array
    best: Array  # its makespan


class Work(NamedTuple):
    """Jobs have places, and the first ones are in the schedule. All but `job` is by place."""

    job: Array
    lag: Array  # a square: the least that one start lies after another
    head: Array
    tail: Array  # from a start to the makespan
    interval: Array  # of the new job against each
    chosen: Array
    upper: Array  # the end of that interval,
    needed: Array  # and the least that it must be


def work_scratch(jobs: int, times: type) -> Work:
    indices = Scratch(jobs, np.int32)
    values = Scratch(jobs, times)
    return Work(indices, Scratch(jobs * jobs, times), values, values, indices, indices, values, values)


@kernel
def _choose_removed(work: Work, starts: Array, count: Small, key: int) -> None:
    """Put the jobs to remove last, in random order. They are any, or mostly from near one moment."""
    jobs = len(work.job)
    job = work.job
    anchor = starts[draw_below(key, _ANCHOR, jobs)]
    entrants = 1 + draw_below(key, _STYLE, 3) * (jobs >> 2)
    for taken in range(count):
        last = jobs - 1 - taken
        place = draw_below(key, taken * jobs, last + 1)
        for entrant in range(1, entrants):
            other = draw_below(key, taken * jobs + entrant, last + 1)
            place = other if abs(starts[job[other]] - anchor) < abs(starts[job[place]] - anchor) else place
        swap = last + draw_below(key, (jobs + taken) * jobs, taken + 1)
        removed = job[place]
        job[place] = job[last]
        job[last] = job[swap]
        job[swap] = removed


@kernel
def _relax_through(work: Work, count: Small, place: Small) -> None:
    """Lengthen each lag by the path through `place`."""
    jobs = len(work.job)
    onward = after(work.lag, place * jobs)
    for one in spread(count):
        lags = after(work.lag, one * jobs)
        before = lags[place]
        for other in range(count if one != place else 0):
            lags[other] = max(lags[other], before + onward[other])
    barrier()


@kernel
def _derive_lags(pairs: Pairs, work: Work, starts: Array, count: Small) -> None:
    """Among the first jobs, from the intervals in which their starts lie, by Floyd's method. O(jobs³)."""
    jobs = len(work.job)
    lag = work.lag
    for one in range(count):
        for other in spread(one + 1):
            pair = work.job[one] * jobs + work.job[other]
            difference = starts[work.job[other]] - starts[work.job[one]]
            interval = pairs.first[pair]
            while interval + 1 < pairs.first[pair + 1] and pairs.most[interval] < difference:
                interval += 1
            lag[one * jobs + other] = pairs.least[interval]
            lag[other * jobs + one] = -pairs.most[interval]
    barrier()
    for place in range(count):
        _relax_through(work, count, place)


@kernel
def _time_jobs(pairs: Pairs, work: Work, count: Small) -> int:
    """The heads and tails, and the makespan."""
    jobs = len(work.job)
    makespan = 0
    for place in spread(count):
        head = tail = 0 * pairs.horizon
        for other in range(count):
            head = max(head, work.lag[other * jobs + place])
            tail = max(tail, work.lag[place * jobs + other] + pairs.length[work.job[other]])
        work.head[place] = head
        work.tail[place] = tail
        makespan = max(makespan, tail)
    barrier()
    return warp_max(makespan)


@kernel
def _one_too_early(work: Work, count: Small, room: int) -> Small:
    """A job against which the new one lies too early: for a cycle, or for a tail under `room`. Else `count`."""
    late = count
    for place in spread(count):
        if work.upper[place] < max(work.needed[place], work.tail[place] - room + 1):
            late = place
            break
    return warp_min(late)


@kernel
def _tail(work: Work, count: Small, tail: int) -> int:
    for place in spread(count):
        tail = max(tail, work.tail[place] - work.upper[place])
    return warp_max(tail)


@kernel
def _find_insertion(pairs: Pairs, work: Work, count: Small, floor: int, limit: int) -> int:
    """The least makespan up to `limit` with the next job, or more than that. Its intervals are left in `chosen`.

    The job begins before all others. Where it cannot lie so early against one of them, for a cycle or for the limit,
    it moves on to that one's next interval. No move is ever taken back, also as the limit falls. O(jobs × intervals).
    """
    jobs = len(work.job)
    new = work.job[count]
    found = limit + 1
    for place in spread(count):
        interval = work.interval[place] = pairs.first[work.job[place] * jobs + new]
        work.upper[place] = pairs.most[interval]
        work.needed[place] = -pairs.horizon
    barrier()
    head = 0 * pairs.horizon
    while max(head + pairs.length[new], floor) < found:
        late = _one_too_early(work, count, found - head)
        if late == count:
            found = max(head + _tail(work, count, pairs.length[new]), floor)
            copy_together(work.chosen, work.interval, count)
            continue
        interval = work.interval[late] + 1
        if interval == pairs.first[work.job[late] * jobs + new + 1]:
            break
        least = pairs.least[interval]
        head = max(head, work.head[late] + pairs.least[interval])
        barrier()
        if is_leader():
            work.interval[late] = interval
            work.upper[late] = pairs.most[interval]
        for place in spread(count):
            work.needed[place] = max(work.needed[place], least + work.lag[place * jobs + late])
        barrier()
    barrier()
    return found


@kernel
def _insert(pairs: Pairs, work: Work, count: Small) -> None:
    jobs = len(work.job)
    lag = work.lag
    for place in spread(count):
        into = out = -2 * pairs.horizon
        for other in range(count):
            into = max(into, lag[place * jobs + other] + pairs.least[work.chosen[other]])
            out = max(out, lag[other * jobs + place] - pairs.most[work.chosen[other]])
        lag[place * jobs + count] = into
        lag[count * jobs + place] = out
    if is_leader():
        lag[count * jobs + count] = 0
    barrier()
    _relax_through(work, count + 1, count)


@kernel
def _rebuild(pairs: Pairs, work: Work, starts: Array, removed: Small, limit: int) -> int:
    """The makespan once the last jobs are back, or more than `limit`. The heads are then the starts, by place."""
    jobs = len(work.job)
    _derive_lags(pairs, work, starts, jobs - removed)
    for count in range(jobs - removed, jobs):
        if _find_insertion(pairs, work, count, _time_jobs(pairs, work, count), limit) > limit:
            return limit + 1
        _insert(pairs, work, count)
    return _time_jobs(pairs, work, jobs)


@narrow
def reinsert_jobs(walk: Small, work: Work, pairs: Pairs, rules: Rules, walks: Walks) -> None:
    """The first iteration removes nothing, and so only closes up the schedule. A shop has two jobs or more."""
    jobs = len(work.job)
    starts = walks.starts[walk]
    makespan = pairs.horizon
    best = pairs.horizon + 1
    for place in spread(jobs):
        work.job[place] = place
    for iteration in range(rules.iterations):
        key = draw(draw(rules.key, walk), iteration)
        removed = small(min(2 + draw_below(key, _COUNT, rules.most_removed - 1), jobs - 1) if iteration else 0)
        barrier()
        if is_leader():
            _choose_removed(work, starts, removed, key)
        barrier()
        limit = min(makespan + rules.losses[draw_below(key, _LOSS, len(rules.losses))], pairs.horizon)
        found = _rebuild(pairs, work, starts, removed, limit)
        if found <= limit:
            makespan = found
            for place in spread(jobs):
                starts[work.job[place]] = work.head[place]
            barrier()
            if makespan < best:
                best = makespan
                copy_together(walks.best_starts[walk], starts, jobs)
    if is_leader():
        walks.best[walk] = best
