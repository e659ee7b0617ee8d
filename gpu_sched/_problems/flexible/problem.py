"""The flexible job shop and its algorithms."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING

import numpy as np

from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.flexible import FlexibleJobShop
from gpu_sched_kernels.problems.flexible.decode import CHOICE, START

from ..._output.chart import Canvas
from ..._output.text import Json, as_rows, labelled
from ..._search.algorithm import Solvable
from ..._search.genetic import genetic_algorithm
from ..._search.model import Solution
from ..._search.problem import Schedule
from ..._search.schedule_table import column_by_operation, numbers_of, rows_of_operations
from ..shops.exact import with_exact
from ..shops.problem import starts_in_ticks
from .bound import lower_bound
from .checker import check_flexible
from .exact import FORMULATION
from .memetic import MEMETIC
from .model import FlexibleModel
from .schedules import critical_operations, needs_turns, timed, turns_on_machines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FlexibleProblem(Solvable[FlexibleJobShop]):
    title = "flexible job shop"
    model = FlexibleModel
    checking_seconds = 1e-5
    algorithms = (*with_exact(MEMETIC, FORMULATION), genetic_algorithm(FlexibleModel))

    def __init__(self, instance: FlexibleJobShop) -> None:
        super().__init__(instance)
        self.objective_name = instance.objective

    @property
    def objective_scale(self) -> int:
        instance = self.instance
        return instance.time_scale * (instance.weight_scale if instance.objective == "tardiness" else 1)

    @property
    def schedule_size(self) -> int:
        return self.row_length

    @property
    def choices(self) -> int:
        return len(self.instance.machine)

    @property
    def row_length(self) -> int:
        return int(self.instance.first[-1])

    def lower_bound(self) -> int:
        return lower_bound(self.instance)

    def fallback(self) -> Solution:
        """One operation at a time, on its first machine."""
        instance = self.instance
        choice = self.instance.first_choice[:-1]
        length = instance.duration[choice] + (0 if instance.setup is None else instance.setup.max())
        return np.stack([instance.release.max() + np.cumsum(length) - length, choice, np.arange(len(choice))])

    def to_schedule(self, solution: Solution) -> Schedule:
        instance = self.instance
        starts = from_ticks(solution[START], instance.time_scale)
        machines = instance.machine[solution[CHOICE]].tolist()
        turns = (
            {"turns": instance.per_job(turns_on_machines(instance, solution).tolist())} if needs_turns(instance) else {}
        )
        return {"starts": instance.per_job(starts), "machines": instance.per_job(machines)} | turns

    def from_schedule(self, schedule: Schedule) -> Solution:
        """Times are whole ticks, so rounding every start down keeps a schedule feasible."""
        instance = self.instance
        if (starts := starts_in_ticks(schedule, instance.time_scale, 2 * instance.horizon)) is None:
            return self.fallback()
        given, machines = (list(itertools.chain.from_iterable(schedule[key])) for key in ("starts", "machines"))
        turns = list(itertools.chain.from_iterable(schedule["turns"])) if "turns" in schedule else [0] * len(starts)
        choice = np.flatnonzero(instance.machine == np.array(machines)[instance.operation_of_choice])
        keys = (
            instance.family[instance.job_of_operation],
            np.array(turns, float),
            instance.duration[choice],
            np.array(given, float),
        )
        return np.stack([starts, choice, np.argsort(np.lexsort(keys))])

    def check(self, schedule: Schedule) -> float:
        return check_flexible(self.instance, schedule)

    def table(self, schedule: Schedule) -> list[Json]:
        instance = self.instance
        solution = self.from_schedule(schedule)
        job = instance.job_of_operation
        times = timed(instance, solution)
        ticks = {"start": times.begin, "end": times.end, "duration": times.end - times.begin}
        if instance.setup is not None:
            ticks["setup"] = times.setup
        if instance.due is not None:
            ticks |= {
                "due": instance.due[job],
                "late": np.maximum(times.end[instance.first[1:] - 1] - instance.due, 0)[job],
            }
        return as_rows(
            job=labelled(instance.job_label, job),
            operation=instance.steps,
            machine=labelled(instance.machine_label, times.machine),
            **{name: from_ticks(values, instance.time_scale) for name, values in ticks.items()},
            critical=critical_operations(instance, times).astype(int).tolist(),
            **({"turn": turns_on_machines(instance, solution).tolist()} if needs_turns(instance) else {}),
        )

    def from_table(self, table: Table) -> Schedule:
        instance = self.instance
        turns = {"turns": table.numbers("turn")} if table.has("turn") else {}
        machines = numbers_of(table, "machine", instance.machine_label, instance.machine_count)
        rows = rows_of_operations(table, instance)
        columns = {"starts": table.numbers("start"), "machines": machines} | turns
        return {key: column_by_operation(values, rows) for key, values in columns.items()}

    def draw(self, schedule: Schedule, canvas: Canvas) -> Figure:
        from ..._plots.gantt import Bars
        from ..._plots.plant import Dates, draw_plant

        instance = self.instance
        scale = self.instance.time_scale
        times = timed(instance, self.from_schedule(schedule))
        critical = critical_operations(instance, times)
        operations = np.arange(len(times.end))
        bars = Bars(
            times.machine, instance.job_of_operation, times.begin / scale, times.end / scale, critical, operations
        )
        dates = Dates(instance.release / scale, None if instance.due is None else instance.due / scale)
        return draw_plant(instance, bars, times.setup / scale, dates, canvas)
