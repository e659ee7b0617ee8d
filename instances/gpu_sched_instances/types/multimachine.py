"""The shop whose operations hold several machines, not all at the same time."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, located
from ..quantities import Quantity, check_horizon, from_ticks, index, quantity, to_ticks
from .instance import fields, listed
from .shop import JobsOfOperations

Activity = tuple[int, Quantity, Quantity]


class MultiMachineShop(JobsOfOperations):
    """Operation v has the activities first_activity[v] to first_activity[v + 1] - 1.

    `jobs[job][operation]` lists activities, each as (machine, offset from the operation's start, duration).

    >>> shop = gs.MultiMachineShop([[[(0, 0, 5), (1, 2, 1)]]])  # machine 1 helps in the middle
    >>> gs.verify(shop, {"starts": [[0]]})
    5
    """

    problem = "multimachine"

    def __init__(
        self,
        jobs: Sequence[Sequence[Sequence[Sequence[float]]]],
        *,
        name: str = "unnamed",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
    ) -> None:
        """`jobs` lists each job's operations in order, each as (machine, offset, duration) activities."""
        activities: list[Activity] = []
        first = [0]
        first_activity = [0]
        for job, operations in enumerate(listed(jobs, "jobs", limits.JOBS)):
            with located(f"job {job}"):
                operations = listed(operations, "operations", limits.OPERATIONS)
            for step, operation in enumerate(operations):
                with located(f"job {job}, operation {step}"):
                    activities += checked_operation(operation)
                first_activity.append(len(activities))
                limits.at_most(len(activities), limits.OPERATIONS, "activities")
            first.append(len(first_activity) - 1)
        machines, offsets, durations = zip(*activities, strict=True)
        self.first, self.first_activity, self.machine = (
            np.array(part, np.int64) for part in (first, first_activity, machines)
        )
        (self.offset, self.duration), self.time_scale = to_ticks(offsets, durations)
        check_horizon(np.maximum.reduceat(self.offset + self.duration, self.first_activity[:-1]), self.time_scale)
        self.job_count = len(first) - 1
        self.machine_count = max(machines) + 1
        self._set_names(name, job_names, machine_names)

    def table_rows(self) -> list[dict[str, Any]]:
        return [
            {"job": job, "operation": step, "machine": machine, "offset": offset, "duration": duration}
            for job, operations in enumerate(self._data()["jobs"])
            for step, operation in enumerate(operations)
            for machine, offset, duration in operation
        ]

    def _data(self) -> dict[str, Any]:
        times = (from_ticks(column, self.time_scale) for column in (self.offset, self.duration))
        activities = [list(activity) for activity in zip(self.machine.tolist(), *times, strict=True)]
        return {"jobs": self.per_job([activities[begin:end] for begin, end in pairwise(self.first_activity.tolist())])}


def checked_operation(operation: Any) -> list[Activity]:
    activities = []
    for activity in listed(operation, "activities", limits.MACHINES):
        machine, offset, duration = fields(activity, "machine", "offset", "duration")
        activities.append(
            (index(machine, "machine", limits.MACHINES - 1), quantity(offset, "offset"), quantity(duration, "duration"))
        )
    if len({machine for machine, _, _ in activities}) < len(activities):
        raise InputError("the operation holds one machine twice")
    if min(offset for _, offset, _ in activities):
        raise InputError("no activity of the operation has the offset 0")
    return activities
