"""The flow shop with compressible times, and its algorithms."""

from __future__ import annotations

from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from gpu_sched_instances.flow_orders import completions
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.generators import flow_shop_cost
from gpu_sched_instances.types.flowcost import FlowShopCost

from ..._output.chart import Canvas
from ..._output.text import Json, as_rows
from ..._search.algorithm import Solvable
from ..._search.problem import Particulars, Schedule
from ..._search.schedule_table import numbers_of
from .algorithms import ALGORITHMS
from .checker import check_plan
from .descent import ROW_SEARCH
from .feasible import ShortestOrder
from .model import FlowCostModel, deadline_of
from .shop import Plan, is_papers_case, least_price, lower_bound, slack

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FlowCostProblem(Solvable[FlowShopCost, Plan]):
    instance_type = FlowShopCost
    generator = staticmethod(flow_shop_cost)
    sample = MappingProxyType({"jobs": 300, "seed": 6})  # most seeds meet their bound at once
    title = "flow shop with compressible times"
    objective_name = "cost"
    model = FlowCostModel
    row_search = ROW_SEARCH
    algorithms = ALGORITHMS

    def __init__(self, instance: FlowShopCost) -> None:
        super().__init__(instance)
        deadline_of(instance)
        self.shortest = ShortestOrder(instance)

    @property
    def cpu_only_reason(self) -> str | None:
        return (
            None
            if is_papers_case(self.instance)
            else "outside the paper's case, orders are costed by HiGHS, on the CPU"
        )

    def in_ticks(self, objective: float) -> float:
        return float(objective)

    def same_objective(self, first: float, second: float, schedule: Schedule | None = None) -> bool:
        """Within 1e-9 of the cost, and the cost of rounding the times: at the dearest price paid, or else the least."""
        shop = self.instance
        paid = 0 if schedule is None else shop.unit_cost[self.from_schedule(schedule).compression > 0].max(initial=0)
        rounding = slack(shop) * max(least_price(shop), paid)
        return bool(first == second or abs(first - second) <= 1e-9 * min(abs(first), abs(second)) + rounding)

    @property
    def particulars(self) -> Particulars:
        shop = self.instance
        machine = np.tile(np.arange(shop.machine_count), shop.job_count)
        return Particulars(shop.duration.size, float(shop.duration.sum()), machine=machine)

    def lower_bound(self) -> float:
        return lower_bound(self.instance, deadline_of(self.instance))

    def fallback(self) -> Plan:
        return self.shortest.plan()

    def to_schedule(self, solution: Plan) -> Schedule:
        tidy = [[float(f"{cut:.15g}") for cut in cuts] for cuts in solution.compression.tolist()]
        return {"order": solution.order.tolist(), "compression": tidy}

    def from_schedule(self, schedule: Schedule) -> Plan:
        return Plan(np.array(schedule["order"]), np.array(schedule["compression"], float))

    def check(self, schedule: Schedule) -> float:
        return check_plan(self.instance.to_dict(), schedule)

    def table(self, schedule: Schedule) -> list[Json]:
        job, machine, columns = self._operations(schedule)
        return as_rows(
            job=[self.instance.job_label(number) for number in job],
            machine=[self.instance.machine_label(number) for number in machine],
            **{name: _without_noise(values) for name, values in columns.items()},
        )

    def from_table(self, table: Table) -> Schedule:
        shop = self.instance
        job = numbers_of(table, "job", shop.job_label, shop.job_count)
        machine = numbers_of(table, "machine", shop.machine_label, shop.machine_count)
        cuts, starts, ends = (np.zeros(shop.duration.shape) for _ in range(3))
        for values, column in ((cuts, "compression"), (starts, "start"), (ends, "end")):
            values[job, machine] = table.numbers(column, exact=False)
        is_whole = np.isclose(cuts, shop.max_compression, rtol=0, atol=1e-11 * cuts.max())  # the table is rounded
        order = np.argsort((starts + ends).sum(axis=1), kind="stable")
        return {"order": order.tolist(), "compression": np.where(is_whole, shop.max_compression, cuts).tolist()}

    def draw(self, schedule: Schedule, canvas: Canvas) -> Figure:
        from ..._plots.cuts import draw_cuts
        from ..._plots.gantt import Bars

        job, machine, columns = self._operations(schedule)
        bars = Bars(machine, job, columns["start"], columns["end"], np.zeros(len(job), bool), np.arange(len(job)))
        return draw_cuts(self.instance, bars, columns["compression"], deadline_of(self.instance), canvas)

    def _operations(self, schedule: Schedule) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
        shop = self.instance
        (order, cuts) = self.from_schedule(schedule)
        times = (shop.duration - cuts)[order]
        ends = completions(times)
        tables = {
            "start": ends - times,
            "end": ends,
            "duration": times,
            "compression": cuts[order],
            "cost": (cuts * shop.unit_cost)[order],
        }
        job = np.repeat(order, shop.machine_count)
        machine = np.tile(np.arange(shop.machine_count), len(order))
        return job, machine, {name: table.ravel() for name, table in tables.items()}


def _without_noise(values: np.ndarray) -> list[float]:
    """To 12 digits of the largest."""
    largest = np.abs(values).max()
    return values.round(11 - int(np.floor(np.log10(largest))) if largest else 0).tolist()
