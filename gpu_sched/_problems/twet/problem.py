"""Single-machine earliness and tardiness, and its algorithms. A solution is an order of the jobs."""

from __future__ import annotations

from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.generators import earliness_tardiness
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.twet import EarlinessTardiness

from ..._output.chart import Canvas
from ..._output.text import Json, as_rows
from ..._search.algorithm import Solvable
from ..._search.genetic.algorithm import genetic_algorithm
from ..._search.problem import Particulars, Schedule
from ..._search.schedule_table import numbers_of
from .bound import linear_bound
from .checker import check_order
from .constructions import CONSTRUCTIONS
from .dynasearch import DYNASEARCH, ROW_SEARCH
from .mmts import MMTS
from .model import TwetModel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class TwetProblem(Solvable[EarlinessTardiness, np.ndarray]):
    instance_type = EarlinessTardiness
    generator = staticmethod(earliness_tardiness)
    sample = MappingProxyType({"jobs": 100})
    title = "earliness and tardiness on one machine"
    objective_name = "cost"
    model = TwetModel
    row_search = ROW_SEARCH
    algorithms = (DYNASEARCH, MMTS, genetic_algorithm(TwetModel), *CONSTRUCTIONS)

    @property
    def objective_scale(self) -> int:
        return self.instance.time_scale * self.instance.weight_scale

    @property
    def particulars(self) -> Particulars:
        instance = self.instance
        return Particulars(
            operations=instance.job_count,
            horizon=int(instance.duration.sum()),
            length=instance.duration,
            machine=np.zeros(instance.job_count, int),
            loads=instance.duration.sum(keepdims=True),
            due=instance.due,
            weight=instance.late_weight,
            weight_scale=instance.weight_scale,
        )

    def lower_bound(self) -> int:
        return linear_bound(self.instance)

    def fallback(self) -> np.ndarray:
        return np.argsort(self.instance.due, kind="stable")

    def to_schedule(self, solution: np.ndarray) -> Schedule:
        return {"order": solution.tolist()}

    def from_schedule(self, schedule: Schedule) -> np.ndarray:
        return np.array(schedule["order"], np.int32)

    def check(self, schedule: Schedule) -> float:
        return check_order(self.instance.to_dict(), schedule)

    def table(self, schedule: Schedule) -> list[Json]:
        instance = self.instance
        order = self.from_schedule(schedule)
        end = np.cumsum(instance.duration[order])
        earliest = instance.earliest[order]
        due = instance.due[order]
        early = np.maximum(earliest - end, 0)
        late = np.maximum(end - due, 0)
        times = {
            "start": end - instance.duration[order],
            "end": end,
            "earliest": earliest,
            "due": due,
            "early": early,
            "late": late,
        }
        return as_rows(
            job=[instance.job_label(job) for job in order],
            **{name: from_ticks(values, instance.time_scale) for name, values in times.items()},
            cost=from_ticks(
                instance.early_weight[order] * early + instance.late_weight[order] * late, self.objective_scale
            ),
        )

    def from_table(self, table: Table) -> Schedule:
        jobs = numbers_of(table, "job", self.instance.job_label, self.instance.job_count)
        order = np.lexsort([table.numbers(column, exact=False) for column in ("end", "start")])
        return {"order": np.array(jobs)[order].tolist()}

    def draw(self, schedule: Schedule, canvas: Canvas) -> Figure:
        from ..._plots.windows import draw_windows

        return draw_windows(self.table(schedule), canvas)
