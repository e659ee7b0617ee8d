"""The parts of `Problem` that the shops share."""

from __future__ import annotations

import itertools
import math
from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np

from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_instances.types.shop import JobsOfOperations, RoutedShop

from ..._output.chart import Canvas
from ..._output.text import Json, as_rows, labelled
from ..._search.algorithm import Solvable
from ..._search.checking import exact
from ..._search.model import SolutionT
from ..._search.problem import Particulars, Schedule
from ..._search.schedule_table import column_by_operation, rows_of_operations
from .activities import Activities, activities_of
from .bound import one_machine_bound
from .checker import CheckedSchedule, Constraints, in_user_units
from .timetable import CriticalChains, Timetable, timetable_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..._plots.gantt import Bars

ShopT = TypeVar("ShopT", bound=JobsOfOperations)
FixedT = TypeVar("FixedT", bound=RoutedShop | MultiMachineShop)


class ShopProblem(Solvable[ShopT, SolutionT]):
    """Any shop. Its table and its chart come from its timetable."""

    objective_name = "makespan"
    may_wait: ClassVar[bool] = True

    @property
    def row_length(self) -> int:
        return int(self.instance.first[-1]) if self.may_wait else self.instance.job_count

    @property
    def release(self) -> np.ndarray:
        """Per job, in ticks."""
        return np.zeros(self.instance.job_count, np.int64)

    @abstractmethod
    def timetable(self, solution: SolutionT) -> Timetable: ...

    def deciding_activities(self, times: Timetable) -> list[int]:
        """Those whose ends make the objective."""
        return [int(np.argmax(times.end))]

    def more_times(self, times: Timetable) -> dict[str, np.ndarray]:
        """Further columns of the table, in ticks."""
        return {}

    def table(self, schedule: Schedule) -> list[Json]:
        return as_rows(**self._columns(self.timetable(self.from_schedule(schedule))))

    def draw(self, schedule: Schedule, canvas: Canvas) -> Figure:
        from ..._plots.gantt import draw_gantt

        return draw_gantt(self.instance, self._bars(self.timetable(self.from_schedule(schedule))), canvas)

    def _columns(self, times: Timetable) -> Json:
        instance = self.instance
        steps = instance.steps
        ticks = {"start": times.begin, "end": times.end, "duration": times.end - times.begin} | self.more_times(times)
        return {
            "job": labelled(instance.job_label, instance.job_of_operation[times.operation]),
            "operation": [steps[operation] for operation in times.operation.tolist()],
            "machine": labelled(instance.machine_label, times.machine),
            **{name: from_ticks(values, instance.time_scale) for name, values in ticks.items()},
            "critical": self._critical(times).astype(int).tolist(),
        }

    def _bars(self, times: Timetable) -> Bars:
        from ..._plots.gantt import Bars

        scale = self.instance.time_scale
        job = self.instance.job_of_operation[times.operation]
        return Bars(times.machine, job, times.begin / scale, times.end / scale, self._critical(times), times.operation)

    def _critical(self, times: Timetable) -> np.ndarray:
        chains = CriticalChains(times, self.instance.job_of_operation, self.release, rigid_jobs=not self.may_wait)
        for activity in self.deciding_activities(times):
            chains.mark_chain_to(activity)
        return chains.marked


class FixedShopProblem(ShopProblem[FixedT, np.ndarray]):
    """A shop whose machines are given. A solution is the start of each operation, and the objective the makespan."""

    @cached_property
    def activities(self) -> Activities:
        return activities_of(self.instance)

    @property
    def schedule_size(self) -> int:
        return len(self.activities.machine)

    @property
    def choices(self) -> int:
        return int(self.instance.first[-1])

    @property
    def particulars(self) -> Particulars:
        activities = self.activities
        length = activities.operation_length
        loads = np.zeros(self.instance.machine_count, np.int64)
        np.add.at(loads, activities.machine, activities.duration)
        machine = activities.machine if isinstance(self.instance, RoutedShop) else None
        return Particulars(len(length), int(length.sum()), length, machine, loads)

    def lower_bound(self) -> int:
        activities = self.activities
        job = self.instance.job_of_operation
        work = np.concatenate([[0], np.cumsum(activities.operation_length)])
        head = (work[:-1] - work[self.instance.first[job]])[activities.operation] + activities.offset
        job_length = np.diff(work[self.instance.first])[job[activities.operation]]
        return one_machine_bound(activities.machine, head, activities.duration, job_length - head - activities.duration)

    def fallback(self) -> np.ndarray:
        """One operation at a time."""
        length = self.activities.operation_length
        return np.cumsum(length) - length

    def to_schedule(self, solution: np.ndarray) -> Schedule:
        return {"starts": self.instance.per_job(from_ticks(solution, self.instance.time_scale))}

    def from_schedule(self, schedule: Schedule) -> np.ndarray:
        """Durations are whole ticks, so rounding every start down keeps a schedule feasible."""
        starts = starts_in_ticks(schedule, self.instance.time_scale, int(self.activities.operation_length.sum()))
        return self.fallback() if starts is None else starts

    def check(self, schedule: Schedule) -> float:
        checked = CheckedSchedule(self.instance, self.activities, Constraints(self.may_wait), schedule)
        return in_user_units(max(checked.job_ends), self.instance.time_scale)

    def timetable(self, solution: np.ndarray) -> Timetable:
        return timetable_of(self.activities, solution)

    def from_table(self, table: Table) -> Schedule:
        rows = rows_of_operations(table, self.instance)
        return {"starts": column_by_operation(table.numbers("start"), rows)}


def starts_in_ticks(schedule: Schedule, scale: int, horizon: int) -> np.ndarray | None:
    """Rounded down. None if one lies so far beyond the horizon that kernels could not hold it."""
    given = itertools.chain.from_iterable(schedule["starts"])
    starts = [start * scale if type(start) is int else math.floor(exact(start) * scale) for start in given]
    return np.array(starts, np.int64) if max(starts) <= horizon + (1 << 42) else None
