"""What follows from a flow shop's data alone: its kind, its bounds, and the polynomial cases."""

import math
from typing import NamedTuple

import numpy as np

from gpu_sched_instances.flow_orders import johnson
from gpu_sched_instances.types.flowcost import FlowShopCost

from ..shops.flow_orders import makespan_bound


class Plan(NamedTuple):
    """A solution."""

    order: np.ndarray
    compression: np.ndarray  # per job and machine


def shortest_times(shop: FlowShopCost) -> np.ndarray:
    return shop.duration - shop.max_compression


def slack(shop: FlowShopCost) -> float:
    """By how much rounding may make a schedule seem to miss its deadline."""
    return 1e-13 * float(shop.duration.sum())


def payable_prices(shop: FlowShopCost) -> np.ndarray:
    """The unit costs, and 0 for an operation that cannot be cut."""
    return np.where(shop.max_compression > 0, shop.unit_cost, 0)


def least_price(shop: FlowShopCost) -> float:
    """Of those above 0 that can be paid; 1 if there is none."""
    prices = payable_prices(shop)
    return float(prices[prices > 0].min()) if prices.any() else 1.0


def unit_near(value: float) -> float:
    """A power of two, by which numbers divide without rounding."""
    return 2.0 ** math.floor(math.log2(value)) if value > 0 else 1.0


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


def papers_bound(shop: FlowShopCost, deadline: float) -> float:
    """`bound_curve` at one deadline. It adds up from the cheap end, so that no dear price blurs a small cost."""
    cheapest = np.argsort(shop.unit_cost, axis=None, kind="stable")
    excess = makespan_bound(shop.duration) - deadline
    cuts = shop.max_compression.ravel()[cheapest]
    left = excess - np.append(0, np.cumsum(cuts)[:-1])
    return float(np.where(left > slack(shop), np.minimum(left, cuts), 0) @ shop.unit_cost.ravel()[cheapest])


def _first_job_bound(shop: FlowShopCost, deadline: float) -> float:
    """Some job comes first, and the second machine can do nothing until it is through the first."""
    excess = shop.duration[:, 0] + shop.duration[:, 1:].sum() - deadline
    costs = np.where(excess > slack(shop), np.minimum(excess, shop.max_compression[:, 0]), 0) * shop.unit_cost[:, 0]
    can_lead = excess <= shop.max_compression[:, 0] + slack(shop)
    return float(costs[can_lead].min()) if can_lead.any() else 0.0


def lower_bound(shop: FlowShopCost, deadline: float) -> float:
    return max(papers_bound(shop, deadline), _first_job_bound(shop, deadline) if is_papers_case(shop) else 0)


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
