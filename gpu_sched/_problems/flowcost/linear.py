"""The least cost of a fixed order as a linear program, for any number of machines. HiGHS solves it, on the CPU."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_sched_instances.flow_orders import makespan
from gpu_sched_instances.types.flowcost import FlowShopCost

from .shop import least_price, payable_prices, shortest_times, slack, unit_near

_PIVOTS_PER_SLICE = 200
_LONGEST = 1 << 20  # duration, in the unit that HiGHS sees. Its tolerance is then about that of the times themselves


def new_highs(**options: Any) -> Any:
    import highspy

    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def add_rows(highs: Any, lower: Any, upper: Any, columns: np.ndarray, values: Any) -> None:
    """Rows with equally many entries: `columns` has one line for each, and the others are broadcast."""
    count, width = columns.shape
    bounds = (np.broadcast_to(np.asarray(bound, float), count) for bound in (lower, upper))
    entries = np.broadcast_to(np.asarray(values, float), columns.shape).ravel()
    highs.addRows(count, *bounds, columns.size, np.arange(count) * width, columns.ravel(), entries)


class FixedOrderProgram:
    """The variables are the end and the cut of each position on each machine. A new order or deadline changes only
    costs and bounds, so each solve starts from the last one's basis."""

    def __init__(self, shop: FlowShopCost, allow_stop: Callable[[], None]) -> None:
        self._shop = shop
        self._allow_stop = allow_stop
        self._size = shop.duration.size
        self._time = unit_near(shop.duration.max() / _LONGEST)
        self._price = unit_near(least_price(shop))
        self._prices = payable_prices(shop) / self._price
        self._highs = new_highs(presolve="off", solver="simplex", simplex_iteration_limit=_PIVOTS_PER_SLICE)
        self._highs.addVars(2 * self._size, np.zeros(2 * self._size), np.full(2 * self._size, np.inf))
        end = np.arange(self._size).reshape(shop.duration.shape)
        pairs = np.concatenate(
            [np.stack([end[1:], end[:-1]], -1).reshape(-1, 2), np.stack([end[:, 1:], end[:, :-1]], -1).reshape(-1, 2)]
        )
        add_rows(self._highs, 0, np.inf, np.column_stack([pairs, self._size + pairs[:, 0]]), [1, -1, 1])
        add_rows(self._highs, 0, np.inf, np.array([[0, self._size]]), 1)
        self._row_operation = np.append(pairs[:, 0], 0)
        self.slope = 0.0  # of the cost against the deadline, at the last solution

    def compression(self, order: np.ndarray, deadline: float) -> np.ndarray | None:
        """The cheapest cuts per job and machine, or None if none meet the deadline."""
        shop = self._shop
        cuts = np.zeros_like(self._shop.duration)
        self.slope = 0.0
        if makespan(shop.duration, order) <= deadline + slack(shop):
            return cuts
        if (shortest := makespan(shortest_times(shop), order)) > deadline + slack(shop):
            return None
        cuts[order] = self._solve(order, max(deadline, shortest)).reshape(cuts.shape)
        cuts = cuts.clip(0, shop.max_compression)
        # The makespan is convex in the cuts, so this repairs whatever HiGHS's tolerances let through.
        if (excess := makespan(shop.duration - cuts, order) - max(deadline, shortest)) > slack(shop):
            cuts += (shop.max_compression - cuts) * excess / (excess + max(deadline - shortest, 0))
        return cuts

    def _solve(self, order: np.ndarray, deadline: float) -> np.ndarray:
        shop = self._shop
        highs = self._highs
        size = self._size
        rows = len(self._row_operation)
        cuts = np.arange(size, 2 * size)
        highs.changeColsCost(size, cuts, self._prices[order].ravel())
        highs.changeColsBounds(size, cuts, np.zeros(size), shop.max_compression[order].ravel() / self._time)
        highs.changeColBounds(size - 1, 0, deadline / self._time)
        highs.changeRowsBounds(
            rows, np.arange(rows), shop.duration[order].ravel()[self._row_operation] / self._time, np.full(rows, np.inf)
        )
        if (status := self._run()) != "kOptimal":  # at the shortest deadline, rounding can make it seem infeasible
            highs.changeColBounds(size - 1, 0, (deadline + slack(shop)) / self._time)
            highs.clearSolver()
            status = self._run()
        if status != "kOptimal":
            raise RuntimeError(f"HiGHS could not solve the linear program of an order: {status}")
        solution = highs.getSolution()
        self.slope = min(solution.col_dual[size - 1], 0.0) * self._price
        return np.array(solution.col_value[size:]) * self._time

    def _run(self) -> str:
        while True:
            self._allow_stop()
            self._highs.run()
            if (status := self._highs.getModelStatus().name) != "kIterationLimit":
                return str(status)
