"""Checks a schedule against a shop's calendar, exactly."""

import numpy as np

from gpu_sched_instances.types.calendar import NOT_STARTED, Calendar
from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._search.checking import Exact, ScheduleError, exact
from ..shops.checker import per_operation


class CalendarCheck:
    """Making one raises ScheduleError if an operation breaks the calendar by itself or within its job."""

    def __init__(self, shop: FlexibleJobShop, calendar: Calendar, choices: np.ndarray, schedule: object) -> None:
        self._shop = shop
        self._calendar = calendar
        self._machines = shop.machine[choices].tolist()
        given = per_operation(shop, schedule, "starts")
        self._starts: list[Exact] = [(time if type(time) is int else exact(time)) * shop.time_scale for time in given]
        self._ends: list[Exact] = []
        for operation, duration in enumerate(shop.duration[choices].tolist()):
            if fault := self._fault(operation, duration):
                raise self._error(operation, fault)

    @property
    def elapsed(self) -> np.ndarray:
        """Per operation: from its start to its end, pauses included."""
        return np.array([int(end - start) for start, end in zip(self._starts, self._ends, strict=True)], np.int64)

    def check_setups(self, earlier: np.ndarray, later: np.ndarray) -> None:
        """Between the operations that follow each other on a machine, a set-up needs working time."""
        shop = self._shop
        family = shop.family[shop.job_of_operation]
        for one, other in zip(earlier.tolist(), later.tolist(), strict=True) if shop.setup is not None else ():
            assert shop.setup is not None
            machine = self._machines[one]
            setup = int(shop.setup[machine, family[one], family[other]])
            prepared = self._calendar.machines[machine].after_work(self._ends[one], setup)
            if self._starts[other] < prepared:
                after = shop.operation_label(one)
                raise self._error(other, f"while the set-up after {after} lasts until {shop.time_text(prepared)}")

    def _fault(self, operation: int, duration: int) -> str | None:
        shop = self._shop
        calendar = self._calendar
        start = self._starts[operation]
        machine = calendar.machines[self._machines[operation]]
        name = shop.machine_label(self._machines[operation])
        past = int(calendar.past_start[operation])
        wait = int(calendar.wait[operation - 1])  # it is 0 before a job's first operation
        if past != NOT_STARTED and start != past:
            return f"but it has already started, at {shop.time_text(past)}"
        if past == NOT_STARTED and start < calendar.now:
            return f"before `now`, {shop.time_text(calendar.now)}"
        if wait and start < self._ends[-1] + wait:
            return f"but its job must wait until {shop.time_text(self._ends[-1] + wait)}"
        if machine.is_down(start):
            return f"when machine {name} is out of work"
        self._ends.append(machine.after_work(start, duration))
        if self._ends[-1] > start + duration and not calendar.pause:
            return f"and runs into a time when machine {name} is out of work"
        return None

    def _error(self, operation: int, fault: str) -> ScheduleError:
        start = self._shop.time_text(self._starts[operation])
        return ScheduleError(f"{self._shop.operation_label(operation)} starts at {start}, {fault}")
