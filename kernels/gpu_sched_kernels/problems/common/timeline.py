"""Machines as sorted lists of busy intervals, into whose gaps rigid sets of activities are fitted.

A body is a no-wait job or a multi-machine operation. The cost does not depend on the unit of time. On a warp, a
lane has one activity, so a body may then hold no machine twice.
"""

from typing import NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, kernel, never
from ...language.warp import barrier, lane, lanes, spread, warp_max


class Bodies(NamedTuple):
    """Body b has activities first[b] to first[b + 1] - 1.

    A timeline is a flat array. It holds a cursor per activity of the largest body, and then for each machine, from
    `base`: the index just past its intervals, its intervals as (begin, end), and an endless one.
    """

    first: Array
    base: Array  # per activity, that of its machine
    offset: Array  # per activity, from the start of its body
    duration: Array  # per activity
    length: Array  # per body
    machine_base: Array
    size: Small  # of a timeline
    never: int  # later than every time, in their type


def build_bodies(
    backend: Backend, first: np.ndarray, machine: np.ndarray, offset: np.ndarray, duration: np.ndarray
) -> Bodies:
    room = 2 * np.bincount(machine) + 3
    machine_base = np.diff(first).max() + np.cumsum(room) - room
    length = np.maximum.reduceat(offset + duration, first[:-1])
    times = backend.time_type(int(length.sum()) + len(length))
    arrays = (
        *(indices.astype(np.int32) for indices in (first, machine_base[machine])),
        *(values.astype(times) for values in (offset, duration, length)),
        machine_base.astype(np.int32),
    )
    return Bodies._make([*map(backend.upload, arrays), int(machine_base[-1] + room[-1]), never(times)])


@kernel
def clear_timeline(bodies: Bodies, timeline: Array) -> None:
    for machine in spread(len(bodies.machine_base)):
        base = bodies.machine_base[machine]
        timeline[base] = base + 1
        timeline[base + 1] = bodies.never
        timeline[base + 2] = bodies.never
    barrier()


@kernel
def _first_ending_after(timeline: Array, base: Small, time: int) -> Small:
    """Searches from the back, since a job is usually ready near the end of the schedule so far."""
    place = timeline[base]
    while place > base + 1 and timeline[place - 1] > time:
        place -= 2
    return place


@kernel
def _activity_fit(bodies: Bodies, timeline: Array, activity: Small, number: Small, start: int) -> int:
    """The first start from `start` at which one activity fits. Cursor `number` moves on to there."""
    cursor = timeline[number]
    offset = bodies.offset[activity]
    duration = bodies.duration[activity]
    begin = start + offset
    busy_from = timeline[cursor]
    busy_to = timeline[cursor + 1]
    while busy_from < begin + duration:
        begin = max(begin, busy_to)
        cursor += 2
        busy_from = timeline[cursor]
        busy_to = timeline[cursor + 1]
    timeline[number] = cursor
    return begin - offset


@kernel
def earliest_fit(bodies: Bodies, timeline: Array, body: int, ready: int) -> int:
    """The earliest start from `ready` at which no activity overlaps another. O(activities × intervals passed).

    A zero-length activity may touch a busy interval, but not lie inside it.
    """
    first = bodies.first[body]
    count = bodies.first[body + 1] - bodies.first[body]
    for i in spread(count):
        base = bodies.base[first + i]
        timeline[i] = _first_ending_after(timeline, base, ready + bodies.offset[first + i]) if ready > 0 else base + 1
    start = ready
    fitting = 0
    i = 0
    while fitting < count:
        own = i + lane()
        later = warp_max(_activity_fit(bodies, timeline, first + own, own, start) if own < count else start)
        # A lone lane's activity fits where it has moved to. Those of the other lanes of a warp may not.
        fitting = fitting + lanes() if later == start else 1 if lanes() == 1 else 0
        start = later
        i = i + lanes() if i + lanes() < count else 0
    return start


@kernel
def occupy(bodies: Bodies, timeline: Array, body: int, start: int) -> None:
    for activity in spread(bodies.first[body], bodies.first[body + 1]):
        base = bodies.base[activity]
        begin = start + bodies.offset[activity]
        end = begin + bodies.duration[activity]
        place = timeline[base]
        timeline[base] = place + 2
        timeline[place + 2] = bodies.never
        timeline[place + 3] = bodies.never
        while place > base + 1 and timeline[place - 2] + timeline[place - 1] > begin + end:
            later_begin = timeline[place - 2]
            later_end = timeline[place - 1]
            timeline[place] = later_begin
            timeline[place + 1] = later_end
            place -= 2
        timeline[place] = begin
        timeline[place + 1] = end
    barrier()


@kernel
def vacate(bodies: Bodies, timeline: Array, body: int, start: int) -> None:
    """Undo `occupy`."""
    for activity in range(bodies.first[body], bodies.first[body + 1]):
        base = bodies.base[activity]
        begin = start + bodies.offset[activity]
        place = timeline[base] - 2
        while timeline[place] != begin or timeline[place + 1] != begin + bodies.duration[activity]:
            place -= 2
        for i in range(place, timeline[base]):
            timeline[i] = timeline[i + 2]
        timeline[base] -= 2
