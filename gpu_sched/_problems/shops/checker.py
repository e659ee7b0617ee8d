"""Checks a shop's schedule, exactly: in whole numbers that are as long as they need to be."""

import graphlib
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpu_sched_instances.types.shop import JobsOfOperations

from ..._search.checking import Exact, ScheduleError, exact, part, plain, sized
from .activities import Activities

_MOST_TICKS = 10**13  # up to here a float's decimal is plain to see, and a sort key fits in 64 bits


class Constraints(NamedTuple):
    """Beside the order of each job, and one activity at a time on a machine. Times are in ticks."""

    may_wait: bool = True
    release: np.ndarray | None = None  # per job
    setup: np.ndarray | None = None  # by machine, family before and family after
    family: np.ndarray | None = None  # per job, where there are set-ups


def per_operation(shop: JobsOfOperations, schedule: object, key: str) -> list[Any]:
    """One part of a schedule, which has a list per job, as one list."""
    values: list[Any] = []
    counts = np.diff(shop.first).tolist()
    for job, (own, count) in enumerate(zip(part(schedule, key, shop.job_count), counts, strict=True)):
        values += sized(own, f"the {key} of job {job}", count)
    return values


def operation_name(shop: JobsOfOperations, operation: int) -> str:
    job = np.searchsorted(shop.first, operation, "right") - 1
    return f"job {job}, operation {operation - shop.first[job]}"


def in_user_units(ticks: Exact, scale: int) -> float:
    """An int only if the instance has nothing but whole numbers."""
    value = Fraction(ticks, scale)
    return plain(value.numerator if value.denominator == scale == 1 else value)


class CheckedSchedule:
    """Making one raises ScheduleError unless the schedule is feasible.

    Times are counted in parts of a tick, which are small enough for every start to be a whole number of them.
    """

    def __init__(self, shop: JobsOfOperations, activities: Activities, constraints: Constraints, schedule: Any) -> None:
        self._shop = shop
        self._activities = activities
        self._constraints = constraints
        self._given = per_operation(shop, schedule, "starts")
        self._starts, self._parts = _in_whole_numbers(self._given, shop.time_scale)
        self._ends = self._starts + self._in_parts(activities.operation_length)
        self._begin = self._starts[activities.operation] + self._in_parts(activities.offset)
        self._end = self._begin + self._in_parts(activities.duration)
        self._check_jobs()
        self.neighbors = self._neighbors_on_machines(schedule)
        self._check_machines(*self.neighbors)
        self._turns = self._possible_turns(*self.neighbors)

    @property
    def job_ends(self) -> list[Exact]:
        """In ticks."""
        ends = self._ends[self._shop.first[1:] - 1].tolist()
        return ends if self._parts == 1 else [Fraction(end, self._parts) for end in ends]

    @property
    def order(self) -> np.ndarray:
        """The operations in an order in which they can be done."""
        order = np.argsort(self._turns, kind="stable")
        key = 2 * self._starts + (self._activities.operation_length > 0)
        return order[np.argsort(key[order], kind="stable")]

    def _in_parts(self, ticks: np.ndarray) -> np.ndarray:
        return ticks.astype(self._starts.dtype) * self._parts

    def _shown(self, time: int) -> float:
        value = Fraction(int(time), self._parts * self._shop.time_scale)
        return plain(value.numerator if value.denominator == 1 else value)

    def _name(self, activity: int) -> str:
        return operation_name(self._shop, self._activities.operation[activity])

    def _check_jobs(self) -> None:
        starts = self._starts
        first = self._shop.first[:-1]
        release = self._constraints.release
        ready = np.roll(self._ends, 1)
        ready[first] = 0 if release is None else self._in_parts(release)
        is_wrong = starts < ready if self._constraints.may_wait else starts != ready
        is_wrong[first] = starts[first] < ready[first]
        if not is_wrong.any():
            return
        operation = int(np.argmax(is_wrong))
        if starts[operation] > ready[operation]:
            fault = "but may not wait once it is ready"
        else:
            fault = "before it is released" if release is not None and operation in first else "before it is ready"
        name = operation_name(self._shop, operation)
        raise ScheduleError(f"{name} starts at {self._given[operation]}, {fault} at {self._shown(ready[operation])}")

    def _neighbors_on_machines(self, schedule: Any) -> tuple[np.ndarray, np.ndarray]:
        """All pairs of activities that follow each other on a machine.

        Among those of no length at one moment, the schedule's turns decide, and then the families.
        """
        machine = self._activities.machine
        order = np.arange(len(machine))
        if self._constraints.setup is not None:
            order = np.argsort(self._families, kind="stable")
        if self._constraints.setup is not None and "turns" in schedule:
            turns = np.array([exact(turn) for turn in per_operation(self._shop, schedule, "turns")], object)
            order = order[np.argsort(turns[order], kind="stable")]
        by_machine_and_time = machine.astype(self._begin.dtype) * (self._end.max() + 1) + self._begin
        key = 2 * by_machine_and_time + (self._activities.duration > 0)
        order = order[np.argsort(key[order], kind="stable")]
        share_a_machine = machine[order[:-1]] == machine[order[1:]]
        return order[:-1][share_a_machine], order[1:][share_a_machine]

    @property
    def _families(self) -> np.ndarray:
        """Per activity."""
        assert self._constraints.family is not None
        return self._constraints.family[self._shop.job_of_operation[self._activities.operation]]

    def _check_machines(self, earlier: np.ndarray, later: np.ndarray) -> None:
        machine = self._activities.machine[earlier]
        free = self._end[earlier]
        if self._constraints.setup is not None:
            family = self._families
            free = free + self._in_parts(self._constraints.setup[machine, family[earlier], family[later]])
        is_wrong = self._begin[later] < free
        if not is_wrong.any():
            return
        pair = int(np.argmax(is_wrong))
        one, other = sorted((earlier[pair], later[pair]), key=lambda each: (self._begin[each], self._end[each]))
        if self._begin[other] < self._end[one]:
            fault = f"{self._name(one)} runs until {self._shown(self._end[one])}"
        else:
            fault = f"the set-up after {self._name(one)} lasts until {self._shown(free[pair])}"
        begins = self._shown(self._begin[other])
        raise ScheduleError(f"on machine {machine[pair]}, {self._name(other)} starts at {begins}, while {fault}")

    def _possible_turns(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """Per operation, a number that orders those of no length.

        Times cannot show that such operations wait for each other in a circle, by which they could dodge a set-up.
        """
        turns = np.zeros(len(self._starts), np.int64)
        setup = self._constraints.setup
        is_instant = self._activities.operation_length == 0
        if setup is None or not is_instant.any():
            return turns
        job = self._shop.job_of_operation
        sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
        for operation in np.flatnonzero(is_instant[1:] & is_instant[:-1] & (job[1:] == job[:-1])).tolist():
            sorter.add(operation + 1, operation)
        are_together = is_instant[earlier] & is_instant[later] & (self._begin[earlier] == self._begin[later])
        with_setups = np.flatnonzero(setup.any(axis=(1, 2)))  # on the other machines any order will do
        are_together &= np.isin(self._activities.machine[earlier], with_setups)
        for one, other in zip(earlier[are_together].tolist(), later[are_together].tolist(), strict=True):
            sorter.add(other, one)
        try:
            order = list(sorter.static_order())
        except graphlib.CycleError as error:
            circle = "; ".join(map(self._name, error.args[1][:-1][:4]))
            raise ScheduleError(
                f"by their turns, operations of no length wait for each other in a circle: {circle}"
            ) from None
        turns[order] = np.arange(len(order))
        return turns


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
