"""The permutation flow shop and its algorithms."""

from __future__ import annotations

from types import MappingProxyType

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.flow_orders import completions, johnson
from gpu_sched_instances.formats.table import Table
from gpu_sched_instances.generators import flow_shop
from gpu_sched_instances.quantities import from_ticks
from gpu_sched_instances.types.flowshop import FlowShop

from ..._search.context import Search
from ..._search.genetic.algorithm import genetic_algorithm
from ..._search.problem import Particulars, Schedule
from ..._search.schedule_table import rows_of_operations
from ..._search.steps import Step
from ..shops.activities import single_activities
from ..shops.exact import Formulation, with_exact
from ..shops.flow_orders import longest_makespan
from ..shops.problem import ShopProblem
from ..shops.timetable import Timetable, timetable_of
from .beam import BEAM
from .bound import lower_bound
from .checker import objective_of_order
from .greedy import GREEDY, NEH, ROW_SEARCH
from .hybrid import HYBRID
from .model import FlowShopModel

_PAIRS_PER_OPERATION = 10  # of jobs on a machine, that CP-SAT handles as easily as an operation


def _proved_step(search: Search, positions: np.ndarray) -> Step:
    order = np.argsort(positions, kind="stable")
    ends = completions(search.instance.duration[order])[:, -1]
    return Step(int(ends.sum() if search.instance.adds_up else ends[-1]), lambda: order)


_FORMULATION = Formulation(
    f"{__package__}.cp_sat", lambda shop: shop.job_count * shop.duration.size // _PAIRS_PER_OPERATION, _proved_step
)


class FlowShopProblem(ShopProblem[FlowShop, np.ndarray]):
    instance_type = FlowShop
    generator = staticmethod(flow_shop)
    sample = MappingProxyType({"jobs": 100, "machines": 20})
    title = "permutation flow shop"
    model = FlowShopModel
    row_search = ROW_SEARCH
    checking_seconds = 2e-7
    algorithms = (*with_exact(HYBRID, _FORMULATION), GREEDY, BEAM, genetic_algorithm(FlowShopModel), NEH)

    def __init__(self, instance: FlowShop) -> None:
        super().__init__(instance)
        self.objective_name = instance.objective

    @property
    def row_length(self) -> int:
        return self.instance.job_count

    @property
    def choices(self) -> int:
        return 4 * self.instance.job_count

    @property
    def particulars(self) -> Particulars:
        times = self.instance.duration
        return Particulars(times.size, longest_makespan(times), times.ravel(), self.instance.machine, times.sum(axis=0))

    def aimed_at(self, objective: str) -> FlowShopProblem | None:
        try:
            return FlowShopProblem(FlowShop(self.instance.to_dict()["duration"], objective))
        except InputError:  # it is no objective of a flow shop, or its values would be too large
            return None

    def lower_bound(self) -> int:
        return lower_bound(self.instance)

    def fallback(self) -> np.ndarray:
        """The shortest job first or, for the makespan, Johnson's rule on the two halves of the line."""
        times = self.instance.duration
        if self.instance.adds_up:
            return np.argsort(times.sum(axis=1), kind="stable")
        return johnson(np.column_stack([half.sum(axis=1) for half in np.array_split(times, 2, axis=1)]))

    def to_schedule(self, solution: np.ndarray) -> Schedule:
        return {"order": solution.tolist()}

    def from_schedule(self, schedule: Schedule) -> np.ndarray:
        return np.array(schedule["order"], np.int32)

    def check(self, schedule: Schedule) -> float:
        return from_ticks(objective_of_order(self.instance, schedule), self.instance.time_scale)

    def timetable(self, solution: np.ndarray) -> Timetable:
        shop = self.instance
        position = np.argsort(solution)
        starts = completions(shop.duration[solution])[position] - shop.duration
        activities = single_activities(shop.machine, shop.duration.ravel())
        return timetable_of(activities, starts.ravel(), position[shop.job_of_operation])

    def from_table(self, table: Table) -> Schedule:
        """A job that comes earlier starts and ends no later on any machine."""
        rows = np.array(rows_of_operations(table, self.instance))
        starts = np.array(table.numbers("start", exact=False))[rows]
        ends = starts + self.instance.duration / self.instance.time_scale
        return {"order": np.argsort((starts + ends).sum(axis=1), kind="stable").tolist()}
