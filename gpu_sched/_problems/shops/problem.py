"""The part of `Problem` that the three shops share. A solution is the start time of each operation."""

from __future__ import annotations

import itertools
import math
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, TypeVar

import numpy as np

from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_instances.types.shop import RoutedShop

from ..._output.chart import Canvas
from ..._output.text import Json, as_rows, labelled
from ..._search.algorithm import Solvable
from ..._search.checking import exact
from ..._search.model import Solution
from ..._search.problem import Schedule
from ..._search.schedule_table import column_by_operation, rows_of_operations
from .activities import Activities, activities_of, critical_activities
from .bound import one_machine_bound
from .checker import check_shop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ShopT = TypeVar("ShopT", bound=RoutedShop | MultiMachineShop)


class ShopProblem(Solvable[ShopT]):
    objective_name = "makespan"
    may_wait: ClassVar[bool] = True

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
    def row_length(self) -> int:
        return int(self.instance.first[-1]) if self.may_wait else self.instance.job_count

    def lower_bound(self) -> int:
        activities = self.activities
        job = self.instance.job_of_operation
        work = np.concatenate([[0], np.cumsum(activities.operation_length)])
        head = (work[:-1] - work[self.instance.first[job]])[activities.operation] + activities.offset
        job_length = np.diff(work[self.instance.first])[job[activities.operation]]
        return one_machine_bound(activities.machine, head, activities.duration, job_length - head - activities.duration)

    def fallback(self) -> Solution:
        """One operation at a time."""
        length = self.activities.operation_length
        return np.cumsum(length) - length

    def to_schedule(self, solution: Solution) -> Schedule:
        return {"starts": self.instance.per_job(from_ticks(solution, self.instance.time_scale))}

    def from_schedule(self, schedule: Schedule) -> Solution:
        """Durations are whole ticks, so rounding every start down keeps a schedule feasible."""
        starts = starts_in_ticks(schedule, self.instance.time_scale, int(self.activities.operation_length.sum()))
        return self.fallback() if starts is None else starts

    def check(self, schedule: Schedule) -> float:
        return check_shop(self.instance, self.activities, schedule, self.may_wait)

    def table(self, schedule: Schedule) -> list[Json]:
        instance = self.instance
        activities = self.activities
        job = instance.job_of_operation[activities.operation]
        begin, end, critical = self._timed(schedule)
        columns = {
            "job": labelled(instance.job_label, job),
            "operation": list(map(instance.steps.__getitem__, activities.operation.tolist())),
            "machine": labelled(instance.machine_label, activities.machine),
            "start": from_ticks(begin, instance.time_scale),
            "end": from_ticks(end, instance.time_scale),
            "duration": from_ticks(activities.duration, instance.time_scale),
            "critical": critical.astype(int).tolist(),
        }
        return as_rows(**columns)

    def from_table(self, table: Table) -> Schedule:
        rows = rows_of_operations(table, self.instance)
        return {"starts": column_by_operation(table.numbers("start"), rows)}

    def draw(self, schedule: Schedule, canvas: Canvas) -> Figure:
        from ..._plots.gantt import Bars, draw_gantt

        activities = self.activities
        scale = self.instance.time_scale
        begin, end, critical = self._timed(schedule)
        job = self.instance.job_of_operation[activities.operation]
        bars = Bars(activities.machine, job, begin / scale, end / scale, critical, activities.operation)
        return draw_gantt(self.instance, bars, canvas)

    def _timed(self, schedule: Schedule) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Per activity: its start, its end, and whether it is on the critical path."""
        activities = self.activities
        starts = self.from_schedule(schedule)
        begin = starts[activities.operation] + activities.offset
        critical = critical_activities(activities, starts, self.instance.job_of_operation, not self.may_wait)
        return begin, begin + activities.duration, critical


def starts_in_ticks(schedule: Schedule, scale: int, horizon: int) -> np.ndarray | None:
    """Rounded down. None if one lies so far beyond the horizon that kernels could not hold it."""
    given = itertools.chain.from_iterable(schedule["starts"])
    starts = [start * scale if type(start) is int else math.floor(exact(start) * scale) for start in given]
    return np.array(starts, np.int64) if max(starts) <= horizon + (1 << 42) else None
