"""All shops as one kind of data: operations made of activities."""

from typing import NamedTuple

import numpy as np

from gpu_sched_instances.types.multimachine import MultiMachineShop
from gpu_sched_instances.types.shop import RoutedShop


class Activities(NamedTuple):
    """One entry per activity, in ticks, sorted by operation."""

    operation: np.ndarray
    machine: np.ndarray
    offset: np.ndarray  # from the start of its operation
    duration: np.ndarray
    operation_length: np.ndarray  # per operation


def single_activities(machine: np.ndarray, duration: np.ndarray) -> Activities:
    """Of operations that each hold one machine."""
    return Activities(np.arange(len(machine)), machine, np.zeros_like(duration), duration, duration)


def activities_of(shop: RoutedShop | MultiMachineShop) -> Activities:
    if isinstance(shop, RoutedShop):
        return single_activities(shop.machine, shop.duration)
    operation = np.repeat(np.arange(shop.first[-1]), np.diff(shop.first_activity))
    length = np.maximum.reduceat(shop.offset + shop.duration, shop.first_activity[:-1])
    return Activities(operation, shop.machine, shop.offset, shop.duration, length)
