"""Rows from keys, on the device."""

import numpy as np

from gpu_sched_kernels.backends.backend import Backend
from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.common import keys as kernels


def fill_from_keys(backend: Backend, genes: Array, keys: Array, rows: Array) -> bool:
    """Each row becomes `genes[argsort(keys)]`, with ties by position. False if a key is NaN."""
    count, width = keys.shape
    position_mask = (1 << (width - 1).bit_length()) - 1
    packed = backend.empty((count, width), np.int32)
    flags = backend.zeros(2, np.int32)
    backend.each(kernels.pack_keys, count, keys, position_mask, packed, flags[:1], work=width)
    arguments = keys, position_mask, backend.sort_rows(packed), genes, rows, flags[1:]
    backend.each(kernels.unpack_keys, count, *arguments, work=2 * width)
    has_nan, gave_up = backend.download(flags).tolist()
    if gave_up and not has_nan:
        fill_from_orders(backend, genes, backend.argsort(keys), rows)
    return not has_nan


def fill_from_orders(backend: Backend, genes: Array, orders: Array, rows: Array) -> None:
    backend.each(kernels.rows_of_orders, len(orders), genes, orders, rows, work=len(genes))
