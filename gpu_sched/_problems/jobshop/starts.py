"""The orders of operations from which the job shop's searches start."""

import numpy as np

from gpu_sched_instances.types.shop import RoutedShop
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.jobshop.dispatch import SLOPE_NOISE, Floor, Priorities, dispatch, new_floors

from ..._search.context import Search
from ..._search.randomness import START_STREAM, stream_keys
from ..shops.numbering import operations_by_start
from .model import JobShopModel

_CLEAR_FLOW = 0.18  # it is 0.25 in a flow shop and in one of two stages, and under 0.1 with random routes


def _slopes(instance: RoutedShop) -> np.ndarray | None:
    """How much of each job's work lies on machines that come late in the routes, in standard deviations.

    Where work flows one way, jobs of high slope should go first, as by Johnson's and Palmer's rules. Local search
    hardly finds that order, since it moves whole jobs only slowly. None if there is no such flow.
    """
    job = instance.job_of_operation
    machine = instance.machine
    work = instance.duration + 1e-9
    job_work = np.bincount(job, work)
    place = (instance.offset + work / 2) / job_work[job]
    lateness = np.bincount(machine, place)[machine] / np.bincount(machine)[machine] - 0.5
    if np.average(abs(lateness), weights=work) < _CLEAR_FLOW:
        return None
    slopes = np.bincount(job, work * lateness) / job_work
    return slopes / max(slopes.std(), 1e-9)


def _dispatch(
    search: Search, model: JobShopModel, count: int, stream: int, slopes: np.ndarray | None
) -> tuple[Array, Floor]:
    """The very first start always goes by remaining work, which meets the bound of many plants."""
    backend = search.backend
    instance = model.instance
    shop = model.shop
    priorities = Priorities(
        backend.upload(instance.job_length[model.genes] - instance.offset),
        backend.upload((np.zeros(1) if slopes is None else slopes * SLOPE_NOISE).astype(np.int64)),
        count if slopes is None else int(stream == 0),
    )
    orders = backend.empty((count, shop.operations), np.int64)
    floors = new_floors(backend, shop, count)
    arguments = shop, priorities, stream_keys(search, count, START_STREAM, stream), orders
    for piece in backend.paced(shop.operations, 2000):
        backend.each(dispatch, count, *arguments, piece.start, piece.stop, state=floors, work=30 * len(piece))
    return orders, floors


def dispatched_orders(search: Search, model: JobShopModel, count: int, stream: int) -> Array:
    """Varied orders of the operations. The solutions that the search was given to begin from come first."""
    orders, _ = _dispatch(search, model, count, stream, _slopes(model.instance))
    for walk, start in enumerate(search.starts(stream * count, count)):
        search.backend.assign(orders[walk], operations_by_start(start, model.instance.duration))
    return orders


def best_order(search: Search, model: JobShopModel) -> np.ndarray:
    """The warm start if there is one, and otherwise that of the rule of dispatching which ends first."""
    if search.start is not None:
        return operations_by_start(search.start, model.instance.duration)
    slopes = _slopes(model.instance)
    download = search.backend.download
    orders, floors = _dispatch(search, model, 1 if slopes is None else 2, 0, slopes)
    return download(orders[int(download(floors.key).max(axis=1).argmin())])
