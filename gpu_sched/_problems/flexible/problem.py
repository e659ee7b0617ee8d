"""The flexible job shop and its algorithms."""

from __future__ import annotations

from collections.abc import Collection
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.generators import flexible_shop
from gpu_sched_instances.notes import unnoted
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.calendar import NOT_STARTED
from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..._output.chart import Canvas
from ..._output.text import Json, as_rows
from ..._search.algorithm import Algorithm
from ..._search.genetic.algorithm import genetic_algorithm
from ..._search.problem import Particulars, Schedule
from ..._search.schedule_table import column_by_operation, numbers_of, rows_of_operations
from ..shops.activities import single_activities
from ..shops.checker import CheckedSchedule, Constraints, in_user_units
from ..shops.exact import with_exact
from ..shops.problem import ShopProblem, starts_in_ticks
from ..shops.timetable import Timetable, timetable_of
from .bound import lower_bound
from .calendar_checks import CalendarCheck
from .exact import FORMULATION
from .hybrid import HYBRID, has_few_downtimes
from .memetic import MEMETIC, ROW_SEARCH, is_toy
from .model import FlexibleModel
from .schedules import Assignment, checked_choices, ends_of, needs_turns, objective_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FlexibleProblem(ShopProblem[FlexibleJobShop, Assignment]):
    instance_type = FlexibleJobShop
    generator = staticmethod(flexible_shop)
    sample = MappingProxyType({"jobs": 20, "machines": 10, "operations": 15})
    title = "flexible job shop"
    model = FlexibleModel
    row_search = ROW_SEARCH
    has_alternatives = True
    checking_seconds = 3e-6
    algorithms = (*with_exact(MEMETIC, FORMULATION), HYBRID, genetic_algorithm(FlexibleModel, decoder="justified"))

    def __init__(self, instance: FlexibleJobShop) -> None:
        super().__init__(instance)
        self.objective_name = instance.objective

    @property
    def objective_scale(self) -> int:
        charges = self.instance.charges
        return self.instance.time_scale * (1 if charges is None else charges.weight_scale)

    @property
    def schedule_size(self) -> int:
        return self.row_length

    @property
    def choices(self) -> int:
        return len(self.instance.machine)

    @property
    def release(self) -> np.ndarray:
        return self.instance.release

    @property
    def particulars(self) -> Particulars:
        instance = self.instance
        return Particulars(
            operations=self.row_length,
            horizon=instance.horizon,
            choice_durations=instance.duration,
            release=instance.release,
            due=instance.due,
            weight=instance.weight,
            weight_scale=instance.weight_scale,
        )

    def chosen_algorithm(self, name: str | None, iterations: object, given: Collection[str]) -> Algorithm:
        """`hybrid` where it gains, unless a count of iterations or a parameter may be meant for `memetic`."""
        instance = self.instance
        is_open = name is None and iterations is None and not given
        if is_open and instance.objective == "makespan" and not is_toy(instance) and has_few_downtimes(instance):
            return HYBRID
        return self.algorithm(name)

    def aimed_at(self, objective: str) -> FlexibleProblem | None:
        objective = "tardiness" if objective in ("max-tardiness", "late-jobs") else objective
        if objective == self.objective_name:
            return self
        data = self.instance.to_dict()
        data["objective"] = objective
        del data["problem"]
        try:
            with unnoted():
                return FlexibleProblem(FlexibleJobShop(**data))
        except InputError:  # no solver takes that objective, or its values would be too large for one
            return None

    def lower_bound(self) -> int:
        return lower_bound(self.instance)

    def fallback(self) -> Assignment:
        """One operation at a time, on its first machine."""
        instance = self.instance
        choices = instance.first_choice[:-1]
        length = instance.duration[choices] + instance.longest_setup
        starts = instance.release.max() + np.cumsum(length) - length
        if instance.calendar and instance.past:
            starts = instance.calendar.past_start.copy()
            time = int(max(instance.release.max(), instance.calendar.now, instance.past.end.max()))
            for operation in np.flatnonzero(starts == NOT_STARTED):
                machine = instance.machine[choices[operation]]
                time += int(instance.calendar.wait[operation - 1])
                time = instance.calendar.machines[machine].after_work(time, instance.longest_setup)
                duration = int(instance.duration[choices[operation]])
                starts[operation], time = instance.calendar.earliest_span(machine, time, duration)
        return Assignment(starts, choices, np.arange(len(choices)))

    def to_schedule(self, solution: Assignment) -> Schedule:
        instance = self.instance
        columns = {
            "starts": from_ticks(solution.starts, instance.time_scale),
            "machines": instance.machine[solution.choices].tolist(),
        }
        if needs_turns(instance):
            columns["turns"] = self.timetable(solution).place.tolist()
        return {key: instance.per_job(values) for key, values in columns.items()}

    def from_schedule(self, schedule: Schedule) -> Assignment:
        """Times are whole ticks, so rounding every start down keeps a schedule feasible."""
        starts = starts_in_ticks(schedule, self.instance.time_scale, 2 * self.instance.horizon)
        if starts is None:
            return self.fallback()
        choices = checked_choices(self.instance, schedule)
        return Assignment(starts, choices, np.argsort(self._checked(schedule, choices).order))

    def check(self, schedule: Schedule) -> float:
        checked = self._checked(schedule, checked_choices(self.instance, schedule))
        return in_user_units(objective_of(self.instance, checked.job_ends), self.objective_scale)

    def timetable(self, solution: Assignment) -> Timetable:
        instance = self.instance
        machines = instance.machine[solution.choices]
        elapsed = ends_of(instance, solution) - solution.starts
        times = timetable_of(single_activities(machines, elapsed), solution.starts, solution.turns)
        if instance.setup is None:
            return times
        family = instance.family[instance.job_of_operation]
        setup = instance.setup[times.machine, family[times.previous], family]
        return times._replace(setup=np.where(times.previous >= 0, setup, 0))

    def deciding_activities(self, times: Timetable) -> list[int]:
        charges = self.instance.charges
        if charges is None:
            return super().deciding_activities(times)
        last = self.instance.first[1:] - 1
        return list(last[times.end[last] > charges.since].tolist())

    def more_times(self, times: Timetable) -> dict[str, np.ndarray]:
        instance = self.instance
        job = instance.job_of_operation
        columns = {} if instance.setup is None else {"setup": times.setup}
        if instance.due is not None:
            late = np.maximum(times.end[instance.first[1:] - 1] - instance.due, 0)
            columns |= {"due": instance.due[job], "late": late[job]}
        return columns

    def table(self, schedule: Schedule) -> list[Json]:
        solution = self.from_schedule(schedule)
        times = self.timetable(solution)
        turns = {"turn": times.place.tolist()} if needs_turns(self.instance) else {}
        columns = self._columns(times)
        columns["duration"] = from_ticks(self.instance.duration[solution.choices], self.instance.time_scale)
        if "due" in columns:
            has_due = self.instance.has_due[self.instance.job_of_operation]
            columns["due"] = [date if has_one else None for date, has_one in zip(columns["due"], has_due, strict=True)]
        return as_rows(**columns, **turns)

    def from_table(self, table: Table) -> Schedule:
        instance = self.instance
        turns = {"turns": table.numbers("turn")} if table.has("turn") else {}
        machines = numbers_of(table, "machine", instance.machine_label, instance.machine_count)
        rows = rows_of_operations(table, instance)
        columns = {"starts": table.numbers("start"), "machines": machines} | turns
        return {key: column_by_operation(values, rows) for key, values in columns.items()}

    def draw(self, schedule: Schedule, canvas: Canvas) -> Figure:
        from ..._plots.plant import Dates, draw_plant

        instance = self.instance
        scale = self.instance.time_scale
        times = self.timetable(self.from_schedule(schedule))
        dates = Dates(instance.release / scale, None if instance.due is None else instance.due / scale)
        return draw_plant(instance, self._bars(times), times.setup / scale, dates, canvas)

    def _critical(self, times: Timetable) -> np.ndarray:
        """With a calendar, a chain has gaps. It goes back to the predecessor that let an operation go last."""
        calendar = self.instance.calendar
        if calendar is None:
            return super()._critical(times)
        marked = np.zeros(len(times.end), bool)
        is_first = np.isin(np.arange(len(marked)), self.instance.first)
        by_job = np.where(is_first, self.release[self.instance.job_of_operation], np.roll(times.end + calendar.wait, 1))
        by_machine = np.where(times.previous >= 0, times.end[times.previous] + times.setup, -1)
        for operation in self.deciding_activities(times):
            while not marked[operation] and calendar.past_start[operation] == NOT_STARTED:
                marked[operation] = True
                if by_machine[operation] > max(by_job[operation], calendar.now):
                    operation = times.previous[operation]
                elif by_job[operation] >= calendar.now and not is_first[operation]:
                    operation -= 1
        return marked

    def _checked(self, schedule: Schedule, choices: np.ndarray) -> CheckedSchedule:
        instance = self.instance
        by_calendar = instance.calendar and CalendarCheck(instance, instance.calendar, choices, schedule)
        elapsed = by_calendar.elapsed if by_calendar else instance.duration[choices]
        constraints = Constraints(release=instance.release, setup=instance.setup, family=instance.family)
        checked = CheckedSchedule(
            instance, single_activities(instance.machine[choices], elapsed), constraints, schedule
        )
        if by_calendar:
            by_calendar.check_setups(*checked.neighbors)
        return checked
