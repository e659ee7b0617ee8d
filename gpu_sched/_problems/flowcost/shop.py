"""What follows from a flow shop's data alone: its kind, its bounds, and the polynomial cases."""

from typing import NamedTuple

import numpy as np

from gpu_sched_instances.flow_orders import johnson
from gpu_sched_instances.types.flowcost import FlowShopCost

from .sequencing import makespan_bound


class Plan(NamedTuple):
    """A solution."""

    order: np.ndarray
    compression: np.ndarray  # per job and machine


def shortest_times(shop: FlowShopCost) -> np.ndarray:
    return shop.duration - shop.max_compression


def slack(shop: FlowShopCost) -> float:
    """By how much rounding may make a schedule seem to miss its deadline."""
    return 1e-13 * float(shop.duration.sum())


def is_papers_case(shop: FlowShopCost) -> bool:
    return shop.machine_count <= 2 and not shop.max_compression[:, 1:].any()


def cost_of(shop: FlowShopCost, plan: Plan) -> float:
    return float((plan.compression * shop.unit_cost).sum())


def bound_curve(shop: FlowShopCost) -> tuple[np.ndarray, np.ndarray]:
    """The corners (deadline, cost) of the paper's lower bound: T₂ - T must be cut, at best where it is cheapest."""
    cheapest = np.argsort(shop.unit_cost, axis=None, kind="stable")
    cuts = np.append(0, shop.max_compression.ravel()[cheapest])
    costs = cuts * np.append(0, shop.unit_cost.ravel()[cheapest])
    return (makespan_bound(shop.duration) - np.cumsum(cuts))[::-1], np.cumsum(costs)[::-1]


def lower_bound(shop: FlowShopCost, deadline: float) -> float:
    deadlines, costs = bound_curve(shop)
    return 0.0 if deadline + slack(shop) >= deadlines[-1] else float(np.interp(deadline, deadlines, costs))


def polynomial_case(shop: FlowShopCost) -> tuple[str, np.ndarray] | None:
    """Which case of the paper's section 4 this is, and an order that is optimal for every deadline."""
    if shop.machine_count != 2 or not is_papers_case(shop) or np.ptp(shop.unit_cost[:, 0]):
        return None
    first, second, most = (not np.ptp(column) for column in (*shop.duration.T, shop.max_compression[:, 0]))
    if first and second:
        return "equal durations on each machine", johnson(shortest_times(shop))
    if second and most:
        return "equal second durations and compressions", np.argsort(shop.duration[:, 0], kind="stable")
    if first and most:
        return "equal first durations and compressions", np.argsort(-shop.duration[:, 1], kind="stable")
    return None
