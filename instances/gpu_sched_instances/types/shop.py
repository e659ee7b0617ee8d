"""The job shop, with and without waiting."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from .. import limits
from ..errors import InputError, located
from ..quantities import check_horizon, from_ticks, index, quantity, to_ticks
from .instance import Instance, fields, listed


class JobsOfOperations(Instance):
    """Operations are numbered job by job: job j has first[j] to first[j + 1] - 1."""

    first: np.ndarray

    def per_job(self, values: list[Any]) -> list[list[Any]]:
        return [values[begin:end] for begin, end in pairwise(self.first.tolist())]

    @property
    def job_of_operation(self) -> np.ndarray:
        return np.repeat(np.arange(self.job_count), np.diff(self.first))


class RoutedShop(JobsOfOperations):
    """Each operation needs one machine."""

    most_jobs: ClassVar[int] = limits.JOBS
    most_operations: ClassVar[int] = limits.OPERATIONS

    def __init__(
        self,
        jobs: Sequence[Sequence[Sequence[float]]],
        *,
        name: str = "unnamed",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
    ) -> None:
        """`jobs` lists, for each job, its (machine, duration) pairs in order. Machines count from 0."""
        machines, durations, first, routes = [], [], [0], []
        for job, route in enumerate(listed(jobs, "jobs", self.most_jobs)):  # sizes first, so that a refusal is quick
            with located(f"job {job}"):
                routes.append(listed(route, "operations", self.most_operations))
            first.append(first[-1] + len(routes[-1]))
            limits.at_most(first[-1], self.most_operations, "operations")
        for job, operations in enumerate(routes):
            for step, operation in enumerate(operations):
                try:
                    machine, duration = fields(operation, "machine", "duration")
                    machines.append(index(machine, "machine", limits.MACHINES))
                    durations.append(quantity(duration, "duration"))
                except InputError as error:
                    raise InputError(error.cause, f"job {job}, operation {step}") from None
        self.first, self.machine = np.array(first, np.int64), np.array(machines, np.int64)
        (self.duration,), self.time_scale = to_ticks(durations)
        check_horizon(self.duration, self.time_scale, limits.shop_horizon(len(machines), len(set(machines))))
        self.job_count, self.machine_count = len(first) - 1, max(machines) + 1
        self._set_names(name, job_names, machine_names)

    @property
    def offset(self) -> np.ndarray:
        """Per operation, the work of its job that precedes it."""
        done = np.cumsum(self.duration) - self.duration
        return done - done[self.first[self.job_of_operation]]

    @property
    def job_length(self) -> np.ndarray:
        return np.add.reduceat(self.duration, self.first[:-1])

    def table_rows(self) -> list[dict[str, Any]]:
        stated = {} if self.problem == "jobshop" else {"problem": self.problem}
        return [
            {"job": job, "operation": step, "machine": machine, "duration": duration} | stated
            for job, route in enumerate(self._data()["jobs"])
            for step, (machine, duration) in enumerate(route)
        ]

    def _data(self) -> dict[str, Any]:
        return {"jobs": [list(map(list, job)) for job in self._digested()["jobs"]]}

    def _digested(self) -> dict[str, Any]:
        """A million tuples take a fraction of the time of as many lists."""
        pairs = zip(self.machine.tolist(), from_ticks(self.duration, self.time_scale), strict=True)
        return {"jobs": self.per_job(list(pairs))}


class JobShop(RoutedShop):
    """The classic job shop: minimize the makespan."""

    problem = "jobshop"
    most_jobs, most_operations = limits.JOB_SHOP_JOBS, limits.JOB_SHOP_OPERATIONS


class NoWaitJobShop(RoutedShop):
    """A job shop in which each operation starts the moment the previous one of its job ends."""

    problem = "nowait"
