"""The orders of operations from which the job shop's searches start."""

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.jobshop.dispatch import dispatch, new_floors

from ..._search.budget import Search
from ..._search.walks import START_STREAM, stream_keys
from ..shops.numbering import operations_by_start
from .model import JobShopModel


def dispatched_orders(search: Search, model: JobShopModel, count: int, stream: int) -> Array:
    """Varied orders of the operations. In stream 0, the first is the warm start if there is one."""
    backend, instance, shop = search.backend, model.instance, model.shop
    remaining = backend.upload(instance.job_length[model.genes] - instance.offset)
    orders, floors = backend.empty((count, shop.operations), np.int64), new_floors(backend, shop, count)
    arguments = shop, remaining, stream_keys(search, count, START_STREAM, stream), orders
    for piece in backend.paced(shop.operations, 2000):
        backend.each(dispatch, count, *arguments, piece.start, piece.stop, state=floors, work=30 * len(piece))
    if stream == 0 and search.start is not None:
        backend.assign(orders[0], operations_by_start(search.start, instance.duration))
    return orders
