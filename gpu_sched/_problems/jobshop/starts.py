"""The orders of operations from which the job shop's searches start."""

import numpy as np

from gpu_sched_instances.types.shop import RoutedShop
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.jobshop.dispatch import SLOPE_NOISE, Priorities, dispatch, new_floors

from ..._search.budget import Search
from ..._search.walks import START_STREAM, stream_keys
from ..shops.numbering import operations_by_start
from .model import JobShopModel

_CLEAR_FLOW = 0.18  # it is 0.25 in a flow shop and in one of two stages, and under 0.1 with random routes


def _slopes(instance: RoutedShop) -> np.ndarray | None:
    """How much of each job's work lies on machines that come late in the routes, in standard deviations.

    Where work flows one way, jobs of high slope should go first, as by Johnson's and Palmer's rules. Local search
    hardly finds that order, since it moves whole jobs only slowly. None if there is no such flow.
    """
    job, machine, work = instance.job_of_operation, instance.machine, instance.duration + 1e-9
    job_work = np.bincount(job, work)
    place = (instance.offset + work / 2) / job_work[job]
    lateness = np.bincount(machine, place)[machine] / np.bincount(machine)[machine] - 0.5
    if np.average(abs(lateness), weights=work) < _CLEAR_FLOW:
        return None
    slopes = np.bincount(job, work * lateness) / job_work
    return slopes / max(slopes.std(), 1e-9)


def _priorities(search: Search, count: int, stream: int) -> Priorities:
    """The very first start always goes by remaining work, which meets the bound of many plants."""
    instance, upload = search.instance, search.backend.upload
    remaining, slopes = instance.job_length[instance.job_of_operation] - instance.offset, _slopes(instance)
    if slopes is None:
        return Priorities(upload(remaining), upload(np.zeros(1, np.int64)), count)
    return Priorities(upload(remaining), upload((slopes * SLOPE_NOISE).astype(np.int64)), int(stream == 0))


def dispatched_orders(search: Search, model: JobShopModel, count: int, stream: int) -> Array:
    """Varied orders of the operations. In stream 0, the first is the warm start if there is one."""
    backend, instance, shop = search.backend, model.instance, model.shop
    orders, floors = backend.empty((count, shop.operations), np.int64), new_floors(backend, shop, count)
    arguments = shop, _priorities(search, count, stream), stream_keys(search, count, START_STREAM, stream), orders
    for piece in backend.paced(shop.operations, 2000):
        backend.each(dispatch, count, *arguments, piece.start, piece.stop, state=floors, work=30 * len(piece))
    if stream == 0 and search.start is not None:
        backend.assign(orders[0], operations_by_start(search.start, instance.duration))
    return orders
