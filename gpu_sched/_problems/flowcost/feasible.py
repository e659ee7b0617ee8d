"""Finds a first order that meets the deadline, or what is known of the shortest deadline, T₁."""

from collections.abc import Generator

import numpy as np

from gpu_sched_instances.flow_orders import johnson, makespan
from gpu_sched_instances.types.flowcost import FlowShopCost

from ..._output.text import number_text
from ..._search.budget import DEFAULT_SECONDS, Search
from ..._search.checking import InfeasibleError
from ..._search.steps import Step
from .mip_process import Request, can_be_trusted, fits_model, solve_model
from .model import deadline_of
from .sequencing import makespan_bound, reinserted, short_order
from .shop import Plan, shortest_times, slack


class ShortestOrder:
    """The shortest order so far with everything cut. Beyond two machines, finding the shortest is itself NP-hard."""

    def __init__(self, shop: FlowShopCost) -> None:
        self._shop, self._times = shop, shortest_times(shop)
        self.order, self.bound = johnson(self._times), makespan_bound(self._times)

    @property
    def length(self) -> float:
        return makespan(self._times, self.order)

    @property
    def meets_deadline(self) -> bool:
        return self.length <= deadline_of(self._shop) + slack(self._shop)

    def search(self, search: Search) -> Generator[Step, None, np.ndarray]:
        """Returns an order that meets the deadline, or raises InfeasibleError."""
        shop, times = self._shop, self._times
        if search.start is not None:
            return search.start.order
        if shop.machine_count > 2:
            self._offer(short_order(times, search.checkpoint))
            self._offer(reinserted(times, self.order, deadline_of(shop), search.checkpoint))
        if not self.meets_deadline and not self._is_proved and fits_model(shop):
            nothing = np.zeros_like(times)
            for news in solve_model(Request(times, nothing, nothing, None, Plan(self.order, nothing))):
                if news.order is not None:
                    self._offer(news.order)
                self.bound = max(self.bound, news.bound if can_be_trusted(shop) else 0)
                if self.meets_deadline:
                    break
                yield Step()
                if search.budget.seconds is None and search.seconds > DEFAULT_SECONDS:
                    break
        return self.plan().order

    def plan(self) -> Plan:
        if self.meets_deadline:
            return Plan(self.order, self._shop.max_compression)
        deadline, length = number_text(deadline_of(self._shop)), number_text(self.length)
        if self._is_proved:
            message = f"the deadline {deadline} cannot be met; the shortest that can is {length}"
        else:
            is_impossible = deadline_of(self._shop) < self.bound - 1e-6
            verdict = "cannot be met" if is_impossible else "was not met within the budget"
            message = (
                f"the deadline {deadline} {verdict}; {length} can be, and none below {number_text(self.bound)} can"
            )
        raise InfeasibleError(message, float(length))

    @property
    def _is_proved(self) -> bool:
        return self.length <= self.bound + slack(self._shop) + (1e-6 if self._shop.machine_count > 2 else 0)

    def _offer(self, order: np.ndarray) -> None:
        if makespan(self._times, order) <= self.length:
            self.order = order
