"""The operations that have started, and the state in which they leave the machines."""

import numpy as np

from ..errors import InputError
from .calendar import NOT_STARTED, Calendar, Plant


class Past:
    """In ticks. Making one refuses a past that contradicts the shop, whose started operations have one choice each."""

    def __init__(self, shop: Plant, calendar: Calendar) -> None:
        self._shop = shop
        self._calendar = calendar
        self._job = shop.job_of_operation
        self.end = np.full(len(self._job), NOT_STARTED)  # per operation
        self.setup = np.zeros(len(self._job), np.int64)  # before it
        self.last = np.full(shop.machine_count, NOT_STARTED)  # per machine: its latest operation
        started = np.flatnonzero(calendar.past_start != NOT_STARTED)
        lengths = shop.duration[shop.first_choice[started]]
        for operation in started[np.lexsort((lengths > 0, calendar.past_start[started]))].tolist():
            self._add(operation)
        for operation in started.tolist():
            if fault := self._fault_in_job(operation):
                raise self._refusal(operation, fault)

    def setup_before(self, operation: int, machine: int) -> int:
        """If it comes next on that machine."""
        shop = self._shop
        before = self.last[machine]
        if shop.setup is None or before == NOT_STARTED:
            return 0
        return int(shop.setup[machine, shop.family[self._job[before]], shop.family[self._job[operation]]])

    def prepared_for(self, operation: int, machine: int) -> int:
        """When the machine is set up for it, if it comes next there."""
        before = self.last[machine]
        free = 0 if before == NOT_STARTED else int(self.end[before])
        return int(self._calendar.machines[machine].after_work(free, self.setup_before(operation, machine)))

    def _add(self, operation: int) -> None:
        shop = self._shop
        calendar = self._calendar
        machine = int(calendar.past_machine[operation])
        start = int(calendar.past_start[operation])
        earliest, end = calendar.earliest_span(machine, start, int(shop.duration[shop.first_choice[operation]]))
        name = shop.machine_label(machine)
        if start > calendar.now:
            raise self._refusal(operation, f"which is after `now`, {shop.time_text(calendar.now)}")
        if earliest > start:
            raise self._refusal(operation, f"but machine {name} is out of work then, or before it would end")
        if start < (prepared := self.prepared_for(operation, machine)):
            other = shop.operation_label(self.last[machine])
            raise self._refusal(operation, f"but after {other} machine {name} is busy until {shop.time_text(prepared)}")
        self.end[operation] = end
        self.setup[operation] = self.setup_before(operation, machine)
        self.last[machine] = operation

    def _fault_in_job(self, operation: int) -> str | None:
        shop = self._shop
        job = self._job[operation]
        is_first = operation == shop.first[job]
        ready = shop.release[job] if is_first else self.end[operation - 1] + self._calendar.wait[operation - 1]
        is_early = self._calendar.past_start[operation] < ready
        return f"but its job is not ready until {shop.time_text(ready)}" if is_early else None

    def _refusal(self, operation: int, fault: str) -> InputError:
        start = self._shop.time_text(self._calendar.past_start[operation])
        cause = f"it has started at {start}, {fault}; correct the past or the data, or plan again from an earlier time"
        return InputError(cause, self._shop.operation_label(operation))
