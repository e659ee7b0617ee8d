"""Good solutions, kept apart by a distance. The replacement rule is Constantino and Segura's (2022).

A pool has a row for each child of a generation and for each member. A list says which: first the children, and then the
members. Two solutions are as far apart as their activities' places on the machines.
"""

from typing import NamedTuple

from ....language import HUGE, Array, Small, kernel, narrow, wide
from ....language.rng import draw, draw_below
from ....language.warp import barrier, fill_together, is_leader, spread, warp_max, warp_min, warp_sum
from ..record import BEST

SHIFT_BITS = 16
_WHOLE = 1024  # of a blend's weights
_LEAST_WEIGHT = 154
_TAKEN = -1
# Random streams. Those from 0 on are the jobs'.
_FIRST_PARENT = -2
_SECOND_PARENT = -3
_WEIGHT = -4


class Activities(NamedTuple):
    operation: Array
    machine: Array
    offset: Array


class Pool(NamedTuple):
    places: Array  # per row and activity
    times: Array  # per row: what children inherit. A time per operation, never falling along a job, and then any traits


class Listing(NamedTuple):
    rows: Array  # of the pool
    objectives: Array


class Brood(NamedTuple):
    keys: Array  # per child and operation
    parents: Array  # per child: two rows of the pool


class Selection(NamedTuple):
    ranking: Array  # the list's entries in use, the best first
    distances: Array  # between the first of those, a square whose side is a power of two
    candidates: Small  # how many
    children: Small
    keep: Small


@kernel
def order_activities(
    child: int, scratch: Array, activities: Activities, record: Array, starts: Array, keys: Array
) -> None:
    """Keys that sort a child's activities by machine, and then by time."""
    for i in spread(len(activities.machine)):
        begin = starts[child, activities.operation[i]] + activities.offset[i]
        keys[child, i] = activities.machine[i] * (record[child, BEST] + 1) + begin


@kernel
def enter_child(
    child: int, scratch: Array, pool: Pool, listing: Listing, record: Array, by_machine: Array, times: Array
) -> None:
    row = listing.rows[child]
    for place in spread(by_machine.shape[1]):
        pool.places[row, by_machine[child, place]] = place
    for operation in spread(times.shape[1]):
        pool.times[row, operation] = times[child, operation]
    if is_leader():
        listing.objectives[child] = record[child, BEST]


@narrow
def measure_pair(item: Small, scratch: Array, pool: Pool, listing: Listing, selection: Selection, bits: Small) -> None:
    one = item >> bits
    other = item & ((1 << bits) - 1)
    if other <= one:
        first = pool.places[listing.rows[selection.ranking[one]]]
        second = pool.places[listing.rows[selection.ranking[other]]]
        total = wide(0)
        for i in spread(len(first)):
            total += abs(first[i] - second[i])
        total = warp_sum(total)
        if is_leader():
            selection.distances[one, other] = selection.distances[other, one] = total


@kernel
def _next_member(nearest: Array, candidates: int, least_distance: float) -> int:
    """The best candidate that is far enough from all members so far, or else the most remote."""
    best_apart = candidates
    farthest = _TAKEN
    remote = candidates
    for i in spread(candidates):
        best_apart = min(best_apart, i) if nearest[i] > least_distance else best_apart
        farthest, remote = (nearest[i], i) if nearest[i] > farthest else (farthest, remote)
    best_apart = warp_min(best_apart)
    remote = warp_min(remote if farthest == warp_max(farthest) else candidates)
    return best_apart if best_apart < candidates else remote


@kernel
def select_members(
    item: int, nearest: Array, old: Listing, new: Listing, selection: Selection, separation: float, first_spread: Array
) -> None:
    """Keep the best that lie `separation` times the first spread from all better ones, and then the most remote.

    The first spread is the mean distance in the first full population. The rows that are not kept go to the children.
    """
    candidates = selection.candidates
    ranking = selection.ranking
    total = 0
    fill_together(nearest, HUGE, candidates)
    for member in range(selection.children, selection.children + selection.keep):
        chosen = _next_member(nearest, candidates, separation * first_spread[0])
        for i in spread(candidates):
            nearest[i] = _TAKEN if i == chosen else min(nearest[i], selection.distances[chosen, i])
            total += selection.distances[chosen, i]
        if is_leader():
            new.rows[member] = old.rows[ranking[chosen]]
            new.objectives[member] = old.objectives[ranking[chosen]]
    total = warp_sum(total)
    barrier()
    if is_leader():
        _list_free_rows(nearest, old, new, selection)
        if first_spread[0] == 0 and selection.children + selection.keep == len(new.rows):
            first_spread[0] = total / (selection.keep * (candidates - 1))


@kernel
def _list_free_rows(nearest: Array, old: Listing, new: Listing, selection: Selection) -> None:
    place = 0
    ranking = selection.ranking
    for i in range(len(old.rows)):
        if i >= selection.candidates or nearest[i] != _TAKEN:
            new.rows[place + selection.keep * (place >= selection.children)] = old.rows[
                ranking[i] if i < len(ranking) else i
            ]
            place += 1


@kernel
def blend_parents(
    child: int, scratch: Array, pool: Pool, listing: Listing, job: Array, key: int, shift: int, brood: Brood
) -> None:
    """Keys that sort a child's operations by a blend of their times in two members, which keeps jobs in sequence.

    Local search moves a whole job only slowly, so each is also shifted at random, by up to `shift` of the makespan.
    """
    key = draw(key, child)
    children = len(brood.keys)
    members = len(listing.rows) - children
    first = draw_below(key, _FIRST_PARENT, members)
    second = draw_below(key, _SECOND_PARENT, members - 1)
    second += second >= first
    first = listing.rows[children + first]
    second = listing.rows[children + second]
    if is_leader():
        brood.parents[child, 0] = first
        brood.parents[child, 1] = second
    one = pool.times[first]
    other = pool.times[second]
    earliest = HUGE
    latest = -HUGE
    for i in spread(len(job)):
        earliest = min(earliest, one[i])
        latest = max(latest, one[i])
    weight = _LEAST_WEIGHT + draw_below(key, _WEIGHT, _WHOLE - 2 * _LEAST_WEIGHT)
    reach = ((warp_max(latest) - warp_min(earliest)) * shift) >> SHIFT_BITS
    for i in spread(len(job)):
        delay = reach * (draw_below(key, job[i], 2 * _WHOLE + 1) - _WHOLE)
        brood.keys[child, i] = weight * one[i] + (_WHOLE - weight) * other[i] + delay
