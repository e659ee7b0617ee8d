"""The permutation flow shop."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, located, unknown
from ..quantities import Quantity, check_horizon, from_ticks, quantity, to_ticks
from .instance import listed
from .shop import JobShop, JobsOfOperations

OBJECTIVES = ("makespan", "flowtime")
_MOST_FLOW_TIME = 10**15  # a float holds it exactly


class FlowShop(JobsOfOperations):
    """Every job visits the machines in the order of their numbers, and all machines take the jobs in one order.

    `duration` has a row per job and a column per machine. The objective "flowtime" is the sum of the jobs' ends.

    >>> shop = gs.FlowShop([[3, 2], [1, 4]], objective="flowtime")
    >>> gs.verify(shop, {"order": [1, 0]})
    12
    """

    problem = "flowshop"

    def __init__(
        self,
        duration: Sequence[Sequence[float]],
        objective: str = "makespan",
        *,
        name: str = "unnamed",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
    ) -> None:
        if not isinstance(objective, str) or objective not in OBJECTIVES:
            raise unknown("objective", objective, OBJECTIVES)
        self.objective = objective
        rows = listed(duration, "rows of durations, one per job", limits.JOBS)
        (ticks,), self.time_scale = to_ticks(_checked_times(rows))
        self.duration = ticks.reshape(len(rows), -1)
        self.job_count, machines = self.duration.shape
        self.machine_count = machines
        self.first = machines * np.arange(self.job_count + 1)
        self._set_names(name, job_names, machine_names)
        if self.machine_count != machines:
            raise InputError(f"there are {self.machine_count} names for {machines} machines", "machine_names")
        most_total = _MOST_FLOW_TIME // self.job_count if self.adds_up else limits.HORIZON
        check_horizon(ticks, self.time_scale, min(most_total, limits.HORIZON))

    @classmethod
    def arguments_like(cls, shop: JobShop) -> dict[str, Any]:
        jobs = shop.to_dict()["jobs"]
        route = [machine for machine, _ in jobs[0]]
        for job, operations in enumerate(jobs):
            if [machine for machine, _ in operations] != route or len(set(route)) < len(route):
                cause = "in a flow shop every job visits all machines once, in one order, and this job does not"
                raise InputError(cause, f"job {shop.job_label(job)}")
        arguments: dict[str, Any] = {"duration": [[time for _, time in operations] for operations in jobs]}
        if route != list(range(shop.machine_count)):
            arguments["machine_names"] = [shop.machine_label(machine) for machine in route]
        return arguments

    @property
    def adds_up(self) -> bool:
        """Whether the objective is the sum of the jobs' ends."""
        return self.objective == "flowtime"

    @property
    def machine(self) -> np.ndarray:
        """Per operation."""
        return np.tile(np.arange(self.machine_count), self.job_count)

    def settings(self) -> dict[str, Any]:
        return {"objective": self.objective}

    def table_rows(self) -> list[dict[str, Any]]:
        return [
            {"job": job, "operation": machine, "machine": machine, "duration": duration, "problem": self.problem}
            | self.settings()
            for job, durations in enumerate(self._data()["duration"])
            for machine, duration in enumerate(durations)
        ]

    def _data(self) -> dict[str, Any]:
        return {"duration": from_ticks(self.duration, self.time_scale)} | self.settings()


def _checked_times(rows: Sequence[Any]) -> list[Quantity]:
    times: list[Quantity] = []
    for job, row in enumerate(rows):
        with located(f"job {job}"):
            row = listed(row, "durations, one per machine", limits.MACHINES)
            limits.at_most(len(rows) * len(row), limits.OPERATIONS, "operations")
            if len(row) * job != len(times):
                raise InputError(f"it has {len(row)} durations, and job 0 has {len(times) // job}")
            times += [quantity(value, "duration") for value in row]
    return times
