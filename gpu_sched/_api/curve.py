"""`cost_curve`: the least cost over all deadlines from T₁ to T₂."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gpu_sched_instances.errors import InputError
from gpu_sched_instances.flow_orders import makespan
from gpu_sched_instances.formats.csv_text import csv_bytes
from gpu_sched_instances.types.flowcost import FlowShopCost
from gpu_sched_kernels.backends.cpu import CpuBackend

from .._output.chart import Canvas
from .._output.files import write_file
from .._output.text import Json
from .._problems.flowcost.envelope import OrderCurve, corners_of_least, is_close, order_curve
from .._problems.flowcost.linear import FixedOrderProgram
from .._problems.flowcost.shop import bound_curve, least_price, polynomial_case, shortest_times, slack
from .._problems.shops.flow_orders import makespan_bound, shortened_order
from .._search.checking import ScheduleError, permutation
from .._search.parameters import checked_number
from .solve import solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class CostCurve:
    """A row per straight piece: from its `deadline` to the next row's, the cost is `cost` + `slope` × the time gained.

    `exact` says that no order is cheaper at the deadline itself, and `exact_to_next` that none is on the whole piece.

    >>> shop = gs.FlowShopCost(7, duration=[[5, 3]], max_compression=[[3, 0]], unit_cost=[[2, 0]])
    >>> gs.cost_curve(shop, points=2).save("costs.csv")
    """

    instance: str
    rows: list[Json]
    notes: list[str]
    interrupted: bool

    def cost_at(self, deadline: float) -> float:
        """Infinite before the first deadline."""
        row = next((row for row in reversed(self.rows) if row["deadline"] <= deadline * (1 + 1e-12)), None)
        return np.inf if row is None else row["cost"] + row["slope"] * (deadline - row["deadline"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the rows as CSV."""
        write_file(path, self._csv())

    def plot(self, path: str | os.PathLike[str] | None = None, ax: Axes | None = None) -> Figure:
        """The cost by the deadline, as a matplotlib figure or on the axes `ax`. With a path, it is also saved."""
        from .._plots.cost_curve import draw_cost_curve
        from .._plots.figure import saved

        return saved(draw_cost_curve(self.rows, Canvas(f"{self.instance}: least cost by deadline", ax)), path)

    def _csv(self) -> bytes:
        return csv_bytes([row | {"order": " ".join(map(str, row["order"]))} for row in self.rows])


def cost_curve(
    instance: FlowShopCost,
    order: Sequence[int] | None = None,
    points: int = 11,
    time_limit: float = 10,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
) -> CostCurve:
    """The curve of one `order`, which is exact for it, or the least over all orders.

    That is exact in the polynomial cases. Otherwise `points` deadlines are solved within `time_limit` seconds in all,
    and the curve is the least of the exact curves of the orders found. Ctrl-C ends the solving early.

    >>> shop = gs.FlowShopCost(7, duration=[[5, 3]], max_compression=[[3, 0]], unit_cost=[[2, 0]])
    >>> gs.cost_curve(shop, points=2).cost_at(6) == 4
    True
    """
    if not isinstance(instance, FlowShopCost):
        raise InputError("only a flowcost instance has a cost curve")
    points = checked_number("points", points, int, 2, 1000)
    seconds = checked_number("the time limit", time_limit, float)
    program = FixedOrderProgram(instance, lambda: None)
    if order is not None:
        curve = order_curve(instance, program, _checked_order(instance, order))
        rows = _rows(instance, [curve], curve.deadlines[-1], np.zeros(0), curve.at)
        return CostCurve(instance.name, rows, ["exact for the given order; another may be cheaper"], False)

    case = polynomial_case(instance)
    notes = []
    shortest, cheapest = (
        (case[1], case[1]) if case else map(_short_order, (shortest_times(instance), instance.duration))
    )
    first = makespan(shortest_times(instance), shortest)
    last = makespan(instance.duration, cheapest)
    curves = [order_curve(instance, program, each, last) for each in (shortest, cheapest)]
    if first > makespan_bound(shortest_times(instance)) * (1 + 1e-12):
        notes.append(
            "beyond two machines, the first deadline is the shortest found and may not be the shortest possible"
        )
    deadlines = np.linspace(first, last, points)[: 0 if case or first >= last else -1]
    bounds = np.zeros(len(deadlines))
    interrupted = False
    end = time.perf_counter() + seconds
    for i, deadline in enumerate(deadlines):
        share = max(end - time.perf_counter(), 0) / (len(deadlines) - i)
        start = {
            "order": min(curves, key=lambda curve: curve.at(deadline)).order.tolist(),
            "compression": instance.max_compression.tolist(),
        }
        result = solve(
            instance.with_deadline(deadline), None, share, seed=seed, backend=backend, threads=threads, start=start
        )
        end = end + result.compile_seconds
        bounds[i] = result.lower_bound
        if result.schedule["order"] != start["order"]:
            curves.append(order_curve(instance, program, np.array(result.schedule["order"]), last))
        if interrupted := result.stopped_by == "interrupt":
            break

    corners, costs = bound_curve(instance)

    def lower_bound(at: np.ndarray) -> np.ndarray:
        """What is proved at one deadline holds for all shorter ones."""
        proved = np.maximum.accumulate(np.append(bounds, 0)[::-1])[::-1]
        return np.maximum(np.interp(at, corners, costs), proved[np.searchsorted(deadlines, at * (1 - 1e-12))])

    return CostCurve(
        instance.name, _rows(instance, curves, last, np.append(deadlines, corners), lower_bound), notes, interrupted
    )


def _short_order(times: np.ndarray) -> np.ndarray:
    return shortened_order(times, CpuBackend(1), makespan_bound(times))


def _checked_order(instance: FlowShopCost, order: Sequence[int]) -> np.ndarray:
    try:
        return np.array(permutation({"order": list(order)}, instance.job_count))
    except ScheduleError as error:
        raise InputError(str(error)) from None


def _rows(
    shop: FlowShopCost,
    curves: list[OrderCurve],
    last: float,
    extra: np.ndarray,
    lower_bound: Callable[[np.ndarray], np.ndarray],
) -> list[Json]:
    deadlines = corners_of_least(curves, extra, min(curve.deadlines[0] for curve in curves), last)
    middles = (deadlines + np.append(deadlines[1:], last)) / 2
    at_middles = np.array([curve.at(middles) for curve in curves])
    rounding = slack(shop) * least_price(shop)
    rows: list[Json] = []
    for i, (deadline, middle) in enumerate(zip(deadlines, middles, strict=True)):
        curve = curves[int(np.argmin(at_middles[:, i]))]
        (cost, middle_cost) = curve.at(np.array([deadline, middle]))
        bounds = lower_bound(np.array([deadline, middle]))
        exact, exact_middle = is_close(np.array([cost, middle_cost]), bounds, rounding).tolist()
        cost, middle_cost = (0.0 if value <= rounding else value for value in (cost, middle_cost))
        row = {
            "deadline": _digits(deadline, 13),
            "cost": _digits(cost, 12),
            "slope": _digits((middle_cost - cost) / (middle - deadline), 12) if middle > deadline else 0.0,
            "lower_bound": _digits(min(bounds[0], cost), 12),
            "exact": exact,
            "exact_to_next": exact and exact_middle,
            "order": curve.order.tolist(),
        }
        if not (rows and i < len(deadlines) - 1 and _continues(rows[-1], row)):
            rows.append(row)
    return rows


def _digits(value: float, count: int) -> float:
    return float(f"{value:.{count}g}") + 0.0


def _continues(previous: Json, row: Json) -> bool:
    """Whether the row adds nothing to an exact piece."""
    same_line = previous["order"] == row["order"] and is_close(previous["slope"], row["slope"])
    return bool(same_line and previous["exact_to_next"] and row["exact_to_next"])
