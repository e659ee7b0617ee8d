"""The job shop, with and without waiting."""

import functools
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, ClassVar, ParamSpec

import numpy as np

from .. import limits
from ..errors import InputError, located
from ..notes import note
from ..quantities import check_horizon, from_ticks, index, quantity, to_ticks
from .instance import Instance, fields, listed

_Arguments = ParamSpec("_Arguments")


class JobsOfOperations(Instance):
    """Operations are numbered job by job: job j has first[j] to first[j + 1] - 1."""

    first: np.ndarray
    step_labels: Sequence[str] = ()  # per operation, as a table had them

    @property
    def steps(self) -> list[Any]:
        """Per operation: what its user calls it, or else its number within its job."""
        numbers = np.arange(self.first[-1]) - self.first[self.job_of_operation]
        return [
            int(label) if label.isdecimal() and str(int(label)) == label else label for label in self.step_labels
        ] or numbers.tolist()

    def per_job(self, values: list[Any]) -> list[list[Any]]:
        return [values[begin:end] for begin, end in pairwise(self.first.tolist())]

    @property
    def job_of_operation(self) -> np.ndarray:
        return np.repeat(np.arange(self.job_count), np.diff(self.first))


def warn_of_swapped_pairs(duration: np.ndarray, first: np.ndarray, time_scale: int) -> None:
    """Group g has the pairs first[g] to first[g + 1] - 1. In every group, machines would often be 0, 1, 2 and so on."""
    sizes = np.diff(first)
    if len(duration) < 6 or time_scale > 1 or sizes.min() < 2 or duration.max() != sizes.max() - 1:
        return
    group = np.repeat(np.arange(len(sizes)), sizes)
    if np.array_equal(duration[np.lexsort((duration, group))], np.arange(len(duration)) - first[group]):
        note("the durations look like machine numbers; each pair must be (machine, duration), in that order")


def _pointing_to_flexible(constructor: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """Answers a keyword that only a flexible shop has with its name, and not with a TypeError."""

    @functools.wraps(constructor)
    def construct(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> None:
        for key in ("release", "due", "weight", "family", "setup", "objective"):
            if key in keywords:
                raise InputError(f"this shop has no {key!r}; FlexibleJobShop takes it, with the same jobs")
        constructor(*arguments, **keywords)

    return construct


class RoutedShop(JobsOfOperations):
    """Each operation needs one machine."""

    most_operations: ClassVar[int] = limits.OPERATIONS

    @_pointing_to_flexible
    def __init__(
        self,
        jobs: Sequence[Sequence[Sequence[float]]],
        *,
        name: str = "unnamed",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
    ) -> None:
        """`jobs` lists, for each job, its (machine, duration) pairs in order. Machines count from 0."""
        machines = []
        durations = []
        first = [0]
        routes = []
        for job, route in enumerate(listed(jobs, "jobs", self.most_jobs)):  # sizes first, so that a refusal is quick
            with located(f"job {job}"):
                routes.append(listed(route, "operations", self.most_operations))
            first.append(first[-1] + len(routes[-1]))
            limits.at_most(first[-1], self.most_operations, "operations")
        for job, operations in enumerate(routes):
            for step, operation in enumerate(operations):
                try:
                    machine, duration = fields(operation, "machine", "duration")
                    machines.append(index(machine, "machine", limits.MACHINES - 1))
                    durations.append(quantity(duration, "duration"))
                except InputError as error:
                    is_nested = (
                        isinstance(operation, list | tuple) and operation and isinstance(operation[0], list | tuple)
                    )
                    cause = (
                        "for alternative machines use FlexibleJobShop, the problem flexible"
                        if is_nested
                        else error.cause
                    )
                    raise InputError(cause, f"job {job}, operation {step}") from None
        self.first = np.array(first, np.int64)
        self.machine = np.array(machines, np.int64)
        (self.duration,), self.time_scale = to_ticks(durations)
        check_horizon(self.duration, self.time_scale, limits.shop_horizon(len(machines), len(set(machines))))
        warn_of_swapped_pairs(self.duration, self.first, self.time_scale)
        self.job_count = len(first) - 1
        self.machine_count = max(machines) + 1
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
        pairs = zip(self.machine.tolist(), from_ticks(self.duration, self.time_scale), strict=True)
        return {"jobs": self.per_job(list(map(list, pairs)))}

    def _digested(self) -> bytes:
        """The same text, in a tenth of the time: a row of characters per operation, padded with zero bytes."""
        if self.time_scale > 1:
            return super()._digested()
        opens, closes, comma = (np.zeros((len(self.machine), 2), np.uint8) for _ in range(3))
        opens[:, 0], closes[:, 0], comma[:, 0] = b"[],"
        opens[self.first[:-1], 1], closes[self.first[1:] - 1, 1] = b"[]"
        rows = np.hstack([opens, _digits(self.machine), comma, _digits(self.duration), closes, comma])
        return b'{"jobs":[%s],"problem":"%s"}' % (rows[rows > 0].tobytes()[:-1], self.problem.encode())


def _digits(numbers: np.ndarray) -> np.ndarray:
    powers = [10**place for place in reversed(range(len(str(numbers.max()))))]
    columns = [np.where((numbers >= power) | (power == 1), numbers // power % 10 + ord("0"), 0) for power in powers]
    return np.stack(columns, axis=1, dtype=np.uint8, casting="unsafe")


class JobShop(RoutedShop):
    """The classic job shop: minimize the makespan.

    `jobs[job]` lists its operations in order, each as (machine, duration). Machines count from 0.

    >>> shop = gs.JobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
    >>> gs.solve(shop, "tabu", iterations=10).objective
    6
    """

    problem = "jobshop"
    most_jobs = limits.JOB_SHOP_JOBS
    most_operations = limits.JOB_SHOP_OPERATIONS


class NoWaitJobShop(RoutedShop):
    """A job shop in which each operation starts the moment the previous one of its job ends.

    `jobs[job]` lists its operations in order, each as (machine, duration).

    >>> shop = gs.NoWaitJobShop([[(0, 3), (1, 2)], [(1, 4), (0, 1)]])
    >>> gs.verify(shop, {"starts": [[1, 4], [0, 4]]})
    6
    """

    problem = "nowait"
