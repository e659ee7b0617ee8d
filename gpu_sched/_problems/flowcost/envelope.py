"""Piecewise-linear cost curves: that of one order, exactly, and the least of several."""

import itertools
from typing import NamedTuple

import numpy as np

from gpu_sched_instances.flow_orders import makespan
from gpu_sched_instances.types.flowcost import FlowShopCost

from .linear import FixedOrderProgram
from .shop import Plan, cost_of, shortest_times, slack


class OrderCurve(NamedTuple):
    """The corners of a convex curve. It is infinite before the first, and level after the last."""

    order: np.ndarray
    deadlines: np.ndarray
    costs: np.ndarray

    def at(self, deadlines: np.ndarray) -> np.ndarray:
        return np.where(
            deadlines < self.deadlines[0] * (1 - 1e-13), np.inf, np.interp(deadlines, self.deadlines, self.costs)
        )


def is_close(first: np.ndarray | float, second: np.ndarray | float, rounding: float = 0) -> np.ndarray:
    return np.isclose(first, second, rtol=1e-9, atol=rounding)


def order_curve(shop: FlowShopCost, program: FixedOrderProgram, order: np.ndarray, last: float = np.inf) -> OrderCurve:
    """Up to the deadline `last`. Where two tangents cross, the curve has a corner or gives a new tangent (Eisner and
    Severance 1976)."""

    def tangent(deadline: float) -> tuple[float, float, float]:
        cuts = program.compression(order, deadline)
        assert cuts is not None
        return deadline, cost_of(shop, Plan(order, cuts)), program.slope

    first = makespan(shortest_times(shop), order)
    corners = [tangent(first)]
    pending = [tangent(max(first, min(last, makespan(shop.duration, order))))]
    while pending:
        (x0, y0, slope0) = corners[-1]
        (x1, y1, slope1) = pending[-1]
        reaches = is_close(y0 + slope0 * (x1 - x0), y1, -slope1 * slack(shop)) or is_close(y1 - slope1 * (x1 - x0), y0)
        if reaches or slope1 <= slope0:
            corners.append(pending.pop())
        else:
            crossing = (y1 - y0 + slope0 * x0 - slope1 * x1) / (slope0 - slope1)
            if x0 < crossing < x1:
                pending.append(tangent(crossing))
            else:
                corners.append(pending.pop())
    deadlines, costs, _ = np.array(corners).T
    return OrderCurve(order, deadlines, costs)


def corners_of_least(curves: list[OrderCurve], extra: np.ndarray, first: float, last: float) -> np.ndarray:
    """Deadlines in first..last between which one curve is least and straight. They include the `extra` ones."""
    points = np.unique(np.concatenate([extra, [first, last], *(curve.deadlines for curve in curves)]).clip(first, last))
    found = [points]
    values = [curve.at(points) for curve in curves]
    for one, other in itertools.combinations(values, 2):
        with np.errstate(invalid="ignore"):
            gap = np.where(np.isfinite(one + other), one - other, 0)
        crossed = np.flatnonzero(gap[:-1] * gap[1:] < 0)
        found.append(points[crossed] + np.diff(points)[crossed] * gap[crossed] / (gap[crossed] - gap[crossed + 1]))
    points = np.unique(np.concatenate(found))
    return points[np.append(np.diff(points) > 1e-11 * last, True)]
