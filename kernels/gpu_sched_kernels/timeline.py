"""Machines as sorted lists of busy intervals, into whose gaps rigid sets of activities are fitted.

A body is a no-wait job or a multi-machine operation. The cost does not depend on the unit of time.
"""

from typing import NamedTuple

import numpy as np

from .backend import Backend
from .language import HUGE, Array, kernel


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
    size: int  # of a timeline


def build_bodies(
    backend: Backend, first: np.ndarray, machine: np.ndarray, offset: np.ndarray, duration: np.ndarray
) -> Bodies:
    room = 2 * np.bincount(machine) + 3
    machine_base = np.diff(first).max() + np.cumsum(room) - room
    arrays = first, machine_base[machine], offset, duration, np.maximum.reduceat(offset + duration, first[:-1])
    on_device = [backend.upload(array.astype(np.int64)) for array in (*arrays, machine_base)]
    return Bodies._make([*on_device, int(machine_base[-1] + room[-1])])


@kernel
def clear_timeline(bodies: Bodies, timeline: Array) -> None:
    for machine in range(len(bodies.machine_base)):
        base = bodies.machine_base[machine]
        timeline[base], timeline[base + 1], timeline[base + 2] = base + 1, HUGE, HUGE


@kernel
def _first_ending_after(timeline: Array, base: int, time: int) -> int:
    """Searches from the back, since a job is usually ready near the end of the schedule so far."""
    place = timeline[base]
    while place > base + 1 and timeline[place - 1] > time:
        place -= 2
    return place


@kernel
def earliest_fit(bodies: Bodies, timeline: Array, body: int, ready: int) -> int:
    """The earliest start from `ready` at which no activity overlaps another. O(activities × intervals passed).

    A zero-length activity may touch a busy interval, but not lie inside it.
    """
    first, count = bodies.first[body], bodies.first[body + 1] - bodies.first[body]
    for i in range(count):
        base = bodies.base[first + i]
        timeline[i] = _first_ending_after(timeline, base, ready + bodies.offset[first + i]) if ready > 0 else base + 1
    start, fitting, i = ready, 0, 0
    while fitting < count:
        cursor, offset, duration = timeline[i], bodies.offset[first + i], bodies.duration[first + i]
        begin = start + offset
        while timeline[cursor + 1] <= begin:
            cursor += 2
        while timeline[cursor] < begin + duration:
            begin, cursor, fitting = timeline[cursor + 1], cursor + 2, 0
        timeline[i], start, fitting = cursor, begin - offset, fitting + 1
        i = i + 1 if i + 1 < count else 0
    return start


@kernel
def occupy(bodies: Bodies, timeline: Array, body: int, start: int) -> None:
    for activity in range(bodies.first[body], bodies.first[body + 1]):
        base, begin = bodies.base[activity], start + bodies.offset[activity]
        end, place = begin + bodies.duration[activity], timeline[base]
        timeline[base], timeline[place + 2], timeline[place + 3] = place + 2, HUGE, HUGE
        while place > base + 1 and timeline[place - 2] + timeline[place - 1] > begin + end:
            timeline[place], timeline[place + 1] = timeline[place - 2], timeline[place - 1]
            place -= 2
        timeline[place], timeline[place + 1] = begin, end


@kernel
def vacate(bodies: Bodies, timeline: Array, body: int, start: int) -> None:
    """Undo `occupy`."""
    for activity in range(bodies.first[body], bodies.first[body + 1]):
        base, begin = bodies.base[activity], start + bodies.offset[activity]
        place = timeline[base] - 2
        while timeline[place] != begin or timeline[place + 1] != begin + bodies.duration[activity]:
            place -= 2
        for i in range(place, timeline[base]):
            timeline[i] = timeline[i + 2]
        timeline[base] -= 2
