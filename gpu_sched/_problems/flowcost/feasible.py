"""Finds a first order that meets the deadline, or what is known of the shortest deadline, T₁."""

from collections.abc import Generator

import numpy as np

from gpu_sched_instances.flow_orders import johnson, makespan
from gpu_sched_instances.types.flowcost import FlowShopCost

from ..._output.text import number_text
from ..._search.budget import DEFAULT_SECONDS
from ..._search.checking import InfeasibleError
from ..._search.context import Search
from ..._search.steps import Step
from ..shops.flow_orders import Inserter, makespan_bound
from .model import deadline_of
from .proof import fits_model, shortest_orders, time_tolerance
from .shop import Plan, shortest_times, slack


class ShortestOrder:
    """The shortest order so far with everything cut. Beyond two machines, finding the shortest is itself NP-hard."""

    def __init__(self, shop: FlowShopCost) -> None:
        self._shop = shop
        self._times = shortest_times(shop)
        self.order = johnson(self._times)
        self.bound = makespan_bound(self._times)

    @property
    def length(self) -> float:
        return makespan(self._times, self.order)

    @property
    def meets_deadline(self) -> bool:
        return self.length <= deadline_of(self._shop) + slack(self._shop)

    def search(self, search: Search) -> Generator[Step, None, np.ndarray]:
        """Returns an order that meets the deadline, or raises InfeasibleError."""
        shop = self._shop
        times = self._times
        if search.start is not None:
            return search.start.order
        if shop.machine_count > 2:
            inserter = Inserter(times, search.backend)
            self._offer(inserter.constructed())
            self._offer(inserter.reinserted(self.order, deadline_of(shop)))
        if not self.meets_deadline and not self._is_proved and fits_model(shop):
            for news in shortest_orders(shop, self.order):
                if news.solution is not None:
                    self._offer(news.solution)
                self.bound = max(self.bound, news.bound)
                if news.is_last and news.bound and self.length <= news.bound + time_tolerance(shop):
                    self.bound = self.length
                if self.meets_deadline:
                    break
                yield Step()
                if search.budget.seconds is None and search.seconds > DEFAULT_SECONDS:
                    break
        return self.plan().order

    def plan(self) -> Plan:
        if self.meets_deadline:
            return Plan(self.order, self._shop.max_compression)
        deadline = number_text(deadline_of(self._shop))
        length = number_text(self.length)
        if self._is_proved:
            message = f"the deadline {deadline} cannot be met; the shortest that can is {length}"
        else:
            is_impossible = deadline_of(self._shop) < self.bound - slack(self._shop)
            verdict = "cannot be met" if is_impossible else "was not met within the budget"
            message = (
                f"the deadline {deadline} {verdict}; {length} can be, and none below {number_text(self.bound)} can"
            )
        raise InfeasibleError(message, float(length))

    @property
    def _is_proved(self) -> bool:
        return self.length <= self.bound + slack(self._shop)

    def _offer(self, order: np.ndarray) -> None:
        if makespan(self._times, order) <= self.length:
            self.order = order
