"""Randomized non-delay dispatching: quick, varied starting solutions for shops of any size.

It simulates the shop. A free machine takes the waiting job of highest priority. Jobs count from 1 here, and each is in
one skew heap: that of the running jobs, or that of the machine which it waits for. O(log jobs) per operation.
"""

from typing import NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, fill_items, kernel
from ...language.rng import draw_below
from .shop import Shop

_NONE = 0
SLOPE_NOISE = 1024


class Priorities(NamedTuple):
    """The first items favor much remaining work, and the others a high slope. Both are blurred at random."""

    remaining: Array  # the work from each operation on
    slope: Array  # per job
    first_by_slope: int


class Floor(NamedTuple):
    node: Array  # per job: its current operation
    key: Array  # per job: when it finishes, or while it waits, its negative priority
    left: Array  # per job: its children in its heap
    right: Array
    waiting: Array  # per machine: the root of its heap
    is_busy: Array  # per machine
    running: Array  # the root of their heap


def new_floors(backend: Backend, shop: Shop, count: int) -> Floor:
    sizes = *[shop.jobs + 1] * 4, shop.machines, shop.machines, 1
    return Floor._make(backend.zeros((count, size), np.int64) for size in sizes)


@kernel
def _merged(floor: Floor, one: int, other: int) -> int:
    last = _NONE
    while one != _NONE and other != _NONE:
        if floor.key[other] < floor.key[one]:
            one, other = other, one
        floor.left[last] = one
        last = one
        one = floor.right[last]
        floor.right[last] = floor.left[last]
    floor.left[last] = one + other
    return floor.left[_NONE]


@kernel
def _pushed(floor: Floor, root: int, job: int, key: int) -> int:
    floor.key[job] = key
    floor.left[job] = _NONE
    floor.right[job] = _NONE
    return _merged(floor, root, job)


@kernel
def _priority(priorities: Priorities, keys: Array, item: int, job: int, node: int) -> int:
    if item >= priorities.first_by_slope:
        return priorities.slope[job - 1] + draw_below(keys[item], job, SLOPE_NOISE)
    return priorities.remaining[node - job] * (256 + draw_below(keys[item], node, 256))


@kernel
def _queue(shop: Shop, floor: Floor, job: int, node: int, priority: int) -> None:
    floor.node[job] = node
    machine = shop.machine[node]
    floor.waiting[machine] = _pushed(floor, floor.waiting[machine], job, -priority)


@kernel
def _start_next(shop: Shop, floor: Floor, machine: int, now: int) -> None:
    job = floor.waiting[machine]
    if job != _NONE and not floor.is_busy[machine]:
        floor.waiting[machine] = _merged(floor, floor.left[job], floor.right[job])
        floor.is_busy[machine] = 1
        floor.running[0] = _pushed(floor, floor.running[0], job, now + shop.duration[floor.node[job]])


@kernel
def dispatch(
    item: int, floor: Floor, shop: Shop, priorities: Priorities, keys: Array, orders: Array, begin: int, end: int
) -> None:
    """List the operations that finish in places begin..end-1."""
    if begin == 0:
        fill_items(floor.is_busy, 0, shop.machines)
        for job in range(shop.jobs):
            node = shop.first_node[job]
            _queue(shop, floor, job + 1, node, _priority(priorities, keys, item, job + 1, node))
        for machine in range(shop.machines):
            _start_next(shop, floor, machine, 0)
    for i in range(begin, end):
        job = floor.running[0]
        node = floor.node[job]
        now = floor.key[job]
        floor.running[0] = _merged(floor, floor.left[job], floor.right[job])
        orders[item, i] = node - job
        floor.is_busy[shop.machine[node]] = 0
        if not shop.is_sentinel[node + 1]:
            _queue(shop, floor, job, node + 1, _priority(priorities, keys, item, job, node + 1))
            _start_next(shop, floor, shop.machine[node + 1], now)
        _start_next(shop, floor, shop.machine[node], now)
