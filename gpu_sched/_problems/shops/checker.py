"""Checks a shop's schedule, exactly: in whole numbers that are as long as they need to be."""

import math
from fractions import Fraction

import numpy as np

from gpu_sched_instances.types.shop import JobsOfOperations

from ..._search.checking import ScheduleError, exact, part, plain, sized
from .activities import Activities

_MOST_TICKS = 10**13  # up to here a float's decimal is plain to see, and a sort key fits in 64 bits


def check_shop(shop: JobsOfOperations, activities: Activities, schedule: object, may_wait: bool) -> float:
    """The makespan."""
    given: list = []
    for job, (starts, count) in enumerate(
        zip(part(schedule, "starts", shop.job_count), np.diff(shop.first).tolist(), strict=True)
    ):
        given += sized(starts, f"the starts of job {job}", count)
    start, parts = _in_whole_numbers(given, shop.time_scale)
    offset, duration, length = (times.astype(start.dtype) * parts for times in activities[2:])

    def shown(time: int) -> float:
        value = Fraction(int(time), parts * shop.time_scale)
        return plain(value.numerator if value.denominator == 1 else value)

    def named(operation: int) -> str:
        job = np.searchsorted(shop.first, operation, "right") - 1
        return f"job {job}, operation {operation - shop.first[job]}"

    ready = np.roll(start + length, 1)
    ready[shop.first[:-1]] = 0
    is_wrong = start < ready if may_wait else start != ready
    is_wrong[shop.first[:-1]] = start[shop.first[:-1]] < 0
    for i in np.flatnonzero(is_wrong)[:1]:
        fault = "before it is ready" if start[i] < ready[i] else "but may not wait once it is ready"
        raise ScheduleError(f"{named(i)} starts at {given[i]}, {fault} at {shown(ready[i])}")

    begin = start[activities.operation] + offset
    machine = activities.machine
    end = begin + duration
    order = np.argsort(2 * (machine.astype(begin.dtype) * (end.max() + 1) + begin) + (duration > 0))
    earlier = order[:-1]
    later = order[1:]
    for i in np.flatnonzero((machine[earlier] == machine[later]) & (begin[later] < end[earlier]))[:1]:
        one, other = sorted((earlier[i], later[i]), key=lambda activity: (begin[activity], end[activity], activity))
        raise ScheduleError(
            f"on machine {machine[one]}, {named(activities.operation[other])} starts at {shown(begin[other])}, "
            f"while {named(activities.operation[one])} runs until {shown(end[one])}"
        )
    return plain(
        int(end.max()) // parts if shop.time_scale == parts == 1 else Fraction(int(end.max()), parts * shop.time_scale)
    )


def _in_whole_numbers(times: list, scale: int) -> tuple[np.ndarray, int]:
    """In parts of a tick, and how many parts a tick has."""
    if set(map(type, times)) <= {int, float} and -_MOST_TICKS < min(times) * scale <= max(times) * scale < _MOST_TICKS:
        values = np.array(times, float)
        ticks = np.round(values * scale)
        if (ticks / scale == values).all():
            return ticks.astype(np.int64), 1
    fractions = [exact(time) * scale for time in times]
    parts = math.lcm(*(fraction.denominator for fraction in fractions))
    return np.array([int(fraction * parts) for fraction in fractions], object), parts
