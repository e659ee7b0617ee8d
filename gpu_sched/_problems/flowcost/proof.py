"""Has the mixed-integer model solved, in units that suit HiGHS's absolute tolerances whatever the user's are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpu_sched_instances.types.flowcost import FlowShopCost

from ..._search.helper import News, consult
from .shop import Plan, cost_of, least_price, payable_prices, shortest_times, unit_near

MOST_VARIABLES = 200_000  # beyond this, HiGHS needs gigabytes and finds nothing
_LONGEST = 128  # duration, in the model's unit
_TOLERANCE = 1e-6  # of HiGHS's bounds: in the model's units, or relative
_WIDEST_RANGE = 1e7  # of times, and of prices


class Request(NamedTuple):
    duration: np.ndarray
    max_compression: np.ndarray
    unit_cost: np.ndarray
    deadline: float | None  # with none, the makespan is minimized
    start: Plan


def fits_model(shop: FlowShopCost) -> bool:
    return shop.job_count**2 * (1 + shop.machine_count) <= MOST_VARIABLES


def can_be_trusted(shop: FlowShopCost) -> bool:
    """Whether HiGHS's tolerances lie below the shortest time that matters."""
    times = np.concatenate([shop.duration, shop.max_compression], axis=None)
    return bool(((times == 0) | (times * _WIDEST_RANGE / 100 >= times.max())).all())


def cheapest_orders(shop: FlowShopCost, deadline: float, start: Plan, wait: bool) -> Iterator[News]:
    """Ever cheaper orders, and safe bounds on the cost. Lowering the dearest prices keeps a bound valid."""
    time = unit_near(shop.duration.max() / _LONGEST)
    price = unit_near(min(least_price(shop), cost_of(shop, start) / time / 1000))
    prices = np.minimum(payable_prices(shop) / price, _WIDEST_RANGE)
    scaled_start = Plan(start.order, start.compression / time)
    request = Request(shop.duration / time, shop.max_compression / time, prices, deadline / time, scaled_start)
    return _solved(shop, request, time * price, wait)


def shortest_orders(shop: FlowShopCost, order: np.ndarray) -> Iterator[News]:
    """Ever shorter orders with everything cut, and safe bounds on the makespan."""
    time = unit_near(shop.duration.max() / _LONGEST)
    nothing = np.zeros_like(shop.duration)
    return _solved(shop, Request(shortest_times(shop) / time, nothing, nothing, None, Plan(order, nothing)), time, True)


def _solved(shop: FlowShopCost, request: Request, unit: float, wait: bool) -> Iterator[News]:
    is_trusted = can_be_trusted(shop)
    for news in consult(f"{__package__}.mip", request, wait):
        margin = _TOLERANCE * (1 if request.deadline is None else max(1, news.bound))
        yield news._replace(bound=max(news.bound - margin, 0) * unit if is_trusted else 0)


def time_tolerance(shop: FlowShopCost) -> float:
    """Within which a proved makespan lies above its safe bound."""
    return 2 * _TOLERANCE * unit_near(shop.duration.max() / _LONGEST)
