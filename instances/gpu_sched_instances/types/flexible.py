"""The job shop with alternative machines, set-ups, releases, due dates and a calendar."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..dating import checked_dating
from ..errors import InputError, located, unknown
from ..quantities import Quantity, check_horizon, from_ticks, index, quantity, to_ticks
from .calendar import Calendar, Given, checked_calendar
from .instance import checked_names, fields, listed, per_job_dates, per_job_values
from .past import Past
from .shop import JobShop, JobsOfOperations, warn_of_swapped_pairs

OBJECTIVES = ("makespan", "tardiness", "flowtime")
_MOST_COST = 10**15  # a float holds it exactly


class Charges(NamedTuple):
    """An objective that adds up weight × max(0, end - since) over the jobs. All is in ticks."""

    since: np.ndarray
    weight: np.ndarray
    weight_scale: int


class FlexibleJobShop(JobsOfOperations):
    """Each operation runs on one of its machines.

    `jobs[job][operation]` lists the alternatives, each as (machine, duration). `release`, `due`, `weight` and
    `family` have a value per job.

    >>> shop = gs.FlexibleJobShop([[[(0, 3), (1, 5)]], [(0, 4)]], due=[4, 4], objective="tardiness")
    >>> gs.verify(shop, {"starts": [[0], [0]], "machines": [[1], [0]]})
    1
    """

    problem = "flexible"
    # Operation v has the choices first_choice[v] to first_choice[v + 1] - 1, each a machine and a duration.
    first_choice: np.ndarray

    def __init__(
        self,
        jobs: Sequence[Sequence[Sequence[Sequence[float]]]],
        release: Sequence[float] | None = None,
        due: Sequence[float | None] | None = None,
        weight: Sequence[float] | None = None,
        family: Sequence[int] | None = None,
        setup: Sequence[Sequence[Sequence[float]]] | None = None,
        objective: str = "makespan",
        *,
        downtime: Sequence[Sequence[Sequence[float]]] | None = None,
        shifts: Sequence[Sequence[Sequence[float]]] | None = None,
        period: float | None = None,
        pause: bool = False,
        wait: Sequence[Sequence[float]] | None = None,
        now: float = 0,
        started: Sequence[Sequence[Sequence[float]]] | None = None,
        origin: datetime | str | None = None,
        unit: str | None = None,
        name: str = "unnamed",
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        family_names: Sequence[str] | None = None,
    ) -> None:
        """`jobs` lists each job's operations in order, each as its (machine, duration) alternatives or one pair.

        `setup[machine][family before][family after]` lies between two operations. Without `family`, each job is its
        own. A due date may be negative, for a job that is overdue, or None.

        `downtime` has each machine's times [from, to) out of work, and `shifts` those in which it works, again after
        each `period`. With `pause` an operation waits a downtime out. `wait[job][operation]` passes before the job's
        next operation. `started[job]` has a (machine, start) for each of its first operations, and no other starts
        before `now`. With the date `origin` of time 0 and a `unit`, such as "minutes", plans show dates.
        """
        durations = self._set_routes(jobs)
        self.objective = _objective(objective, due)
        count = self.job_count
        tables = [] if setup is None else _setup_tables(setup, self.machine_count)
        spans = {"downtime": downtime, "shifts": shifts, "period": period, "pause": pause}
        given = checked_calendar(self.first, self.machine_count, **spans, wait=wait, now=now, started=started)
        self.dating = checked_dating(origin, unit)
        self.machine_count = max(self.machine_count, len(tables), len(given.downtime), len(given.shifts))
        self._set_names(name, job_names, machine_names)
        if tables and len(tables) < self.machine_count:
            raise InputError(f"there are {len(tables)} tables for {self.machine_count} machines", "setup")
        self._set_families(family, family_names, len(tables[0]) if tables else None)
        releases = [] if release is None else per_job_values(release, "release date", count)
        dues = [] if due is None else per_job_dates(due, "due date", count)
        self.has_due = np.array([date is not None for date in dues], bool)
        dates = releases, [date or 0 for date in dues]
        setups = [time for table in tables for row in table for time in row]
        ticks, self.time_scale = to_ticks(durations, *dates, setups, given.times)
        self.duration, release_ticks, due_ticks, flat, _ = ticks
        self.release = release_ticks if releases else np.zeros(count, np.int64)
        self.due = due_ticks if dues else None
        self.setup = flat.reshape(len(tables), len(tables[0]), -1) if tables else None
        (self.weight,), self.weight_scale = to_ticks(
            [1] * count if weight is None else per_job_values(weight, "weight", count)
        )
        self._set_calendar(given)
        self._check_range()
        if self.due is not None:
            self.due[~self.has_due] = self.horizon  # which no job passes
        warn_of_swapped_pairs(self.duration, self.first_choice, self.time_scale)

    @classmethod
    def arguments_like(cls, shop: JobShop) -> dict[str, Any]:
        return {"jobs": [[[operation] for operation in route] for route in shop.to_dict()["jobs"]]}

    def _set_routes(self, jobs: Any) -> list[Quantity]:
        choices: list[tuple[int, Quantity]] = []
        first = [0]
        first_choice = [0]
        for job, operations in enumerate(listed(jobs, "jobs", limits.JOBS)):
            with located(f"job {job}"):
                operations = listed(operations, "operations", limits.OPERATIONS)
            for step, operation in enumerate(operations):
                with located(f"job {job}, operation {step}"):
                    choices += checked_choices(operation)
                first_choice.append(len(choices))
                limits.at_most(len(choices), limits.OPERATIONS, "alternatives")
            first.append(len(first_choice) - 1)
        machines, durations = zip(*choices, strict=True)
        self.first, self.first_choice, self.machine = (
            np.array(part, np.int64) for part in (first, first_choice, machines)
        )
        self.job_count = len(first) - 1
        self.machine_count = max(machines) + 1
        return list(durations)

    def _set_families(self, family: Any, names: Sequence[str] | None, table_size: int | None) -> None:
        numbers: list[Any] = (
            list(range(self.job_count)) if family is None else per_job_values(family, "family", self.job_count)
        )
        for job, number in enumerate(numbers):
            with located(f"job {job}"):
                if index(number, "family", limits.JOBS) >= (table_size or np.inf) and family is not None:
                    raise InputError(f"the family is {number}, but the set-up tables have only {table_size}, from 0")
        if family is None and table_size not in (None, self.job_count):
            cause = f"the tables are {table_size}×{table_size}, but there are {self.job_count} jobs and no `family`"
            raise InputError(cause, "setup")
        self.family = np.array(numbers, np.int64)
        self.has_families = family is not None
        self.family_names = checked_names(names, "family_names", table_size or max(numbers) + 1)

    def _set_calendar(self, given: Given) -> None:
        """The choices that it rules out are kept only for the JSON form."""
        self._all_choices = self.first_choice, self.machine, self.duration
        self.calendar = Calendar(self, given) if given.matters else None
        self.past: Past | None = None
        if self.calendar:
            is_possible = self.calendar.possible_choices()
            self.first_choice = np.concatenate([[0], np.cumsum(is_possible)])[self.first_choice]
            self.machine = self.machine[is_possible]
            self.duration = self.duration[is_possible]
            self.past = Past(self, self.calendar)

    def _check_range(self) -> None:
        check_horizon(np.array([self.horizon], object), self.time_scale)
        if self.due is not None:
            check_horizon(self.due.max(keepdims=True), self.time_scale, 2 * limits.HORIZON)
        charges = self.charges
        most = 0 if charges is None else self.horizon * sum(charges.weight.tolist())
        if charges is not None and most > _MOST_COST:
            scale = self.time_scale * charges.weight_scale
            raise InputError(
                f"the {self.objective} could reach {most / scale:.2g}, above the limit of {_MOST_COST / scale:.2g}"
            )

    @property
    def charges(self) -> Charges | None:
        """None for the makespan."""
        if self.objective == "flowtime":
            return Charges(self.release, np.ones(self.job_count, np.int64), 1)
        if self.objective == "tardiness" and self.due is not None:
            return Charges(self.due, self.weight, self.weight_scale)
        return None

    @property
    def horizon(self) -> int:
        """No semi-active schedule ends later, nor is a job later by more."""
        overdue = 0 if self.due is None else max(-int(self.due.min()), 0)
        work = self.duration + self.longest_setup
        beginning = int(self.release.max())
        if calendar := self.calendar:
            work = np.maximum(work, calendar.periods_for(work) * calendar.period)
            beginning = max(beginning, calendar.last_change) + sum(calendar.wait.tolist())
        return beginning + sum(np.maximum.reduceat(work, self.first_choice[:-1]).tolist()) + overdue

    @property
    def longest_setup(self) -> int:
        return 0 if self.setup is None else int(self.setup.max())

    @property
    def shortest(self) -> np.ndarray:
        """The least duration of each operation."""
        return np.minimum.reduceat(self.duration, self.first_choice[:-1])

    @property
    def operation_of_choice(self) -> np.ndarray:
        return np.repeat(np.arange(self.first[-1]), np.diff(self.first_choice))

    def family_label(self, family: int) -> str:
        return self.family_names[family] if self.family_names else str(family)

    def operation_label(self, operation: int) -> str:
        job = int(np.searchsorted(self.first, operation, "right")) - 1
        step = self.step_labels[operation] if self.step_labels else operation - self.first[job]
        return f"job {self.job_label(job)}, operation {step}"

    def time_text(self, ticks: Any) -> str:
        time = from_ticks(int(ticks) if ticks == int(ticks) else float(ticks), self.time_scale)
        return str(self.dating.moment(time) if self.dating else time)

    def settings(self) -> dict[str, Any]:
        has_choice = self.due is not None or self.objective != "makespan"
        pauses = {"pause": True} if self.calendar and self.calendar.pause else {}
        return ({"objective": self.objective} if has_choice else {}) | pauses

    def labels(self) -> dict[str, Any]:
        families = {"family_names": list(self.family_names)} if self.family_names else {}
        return super().labels() | families | (self.dating.labels() if self.dating else {})

    def table_rows(self) -> list[dict[str, Any]]:
        data = self._data()
        columns = [key for key in ("release", "due", "weight", "family") if key in data]
        return [
            {"job": job, "operation": step, "machine": machine, "duration": duration}
            | {key: data[key][job] for key in columns}
            | {"problem": self.problem}
            | self.settings()
            for job, operations in enumerate(data["jobs"])
            for step, operation in enumerate(operations)
            for machine, duration in operation
        ]

    def _data(self) -> dict[str, Any]:
        """What is at its default is left out, so that equal shops have one fingerprint."""
        first_choice, machine, duration = self._all_choices
        pairs = list(map(list, zip(machine.tolist(), from_ticks(duration, self.time_scale), strict=True)))
        data: dict[str, Any] = {
            "jobs": self.per_job([pairs[begin:end] for begin, end in pairwise(first_choice.tolist())])
        }
        optional = (
            ("release", self.release, self.time_scale, self.release.any()),
            ("due", self.due, self.time_scale, self.due is not None),
            ("weight", self.weight, self.weight_scale, (self.weight != self.weight_scale).any()),
            ("family", self.family, 1, self.has_families),
            ("setup", self.setup, self.time_scale, self.setup is not None),
        )
        data |= {key: from_ticks(ticks, scale) for key, ticks, scale, counts in optional if counts}
        if self.due is not None:
            data["due"] = [date if has_one else None for date, has_one in zip(data["due"], self.has_due, strict=True)]
        return data | (self.calendar.data() if self.calendar else {}) | self.settings()


def checked_choices(operation: Any) -> list[tuple[int, Quantity]]:
    if isinstance(operation, list | tuple) and not operation:
        raise InputError("the operation has no machine")
    if isinstance(operation, list | tuple | np.ndarray) and len(operation) == 2 and np.isscalar(operation[0]):
        operation = [operation]  # a plain pair, as in a job shop
    choices: dict[int, Quantity] = {}
    for choice in listed(operation, "[machine, duration] alternatives", limits.MACHINES):
        machine, duration = fields(choice, "machine", "duration")
        if (number := index(machine, "machine", limits.MACHINES - 1)) in choices:
            raise InputError(f"machine {number} is listed twice; each pair is (machine, duration), in that order")
        choices[number] = quantity(duration, "duration")
    return list(choices.items())


def _objective(objective: Any, due: Any) -> str:
    if not isinstance(objective, str) or objective not in OBJECTIVES:
        raise unknown("objective", objective, OBJECTIVES)
    if objective == "tardiness" and due is None:
        raise InputError("the objective is tardiness, but there are no due dates")
    return objective


def _setup_tables(setup: Any, machines: int) -> list[list[list[Quantity]]]:
    tables: list[list[list[Quantity]]] = []
    with located("setup"):
        given = listed(setup, "tables, one per machine", limits.MACHINES)
        if len(given) < machines:
            raise InputError(f"there are {len(given)} tables for {machines} machines")
    for machine, table in enumerate(given):
        with located(f"setup, machine {machine}"):
            rows = listed(table, "rows, one per family", limits.JOBS)
            size = len(tables[0] if tables else rows)
            limits.at_most(len(given) * size * size, limits.SETUPS, "set-up times")
            if len(rows) != size:
                raise InputError(f"the table has {len(rows)} rows, and that of machine 0 has {size}")
        tables.append([])
        for family, row in enumerate(rows):
            with located(f"setup, machine {machine}, from family {family}"):
                if len(times := listed(row, "set-up times", limits.JOBS)) != size:
                    raise InputError(f"the row has {len(times)} times, but a table of {size} rows must be square")
                tables[-1].append([quantity(time, "set-up time") for time in times])
    return tables
