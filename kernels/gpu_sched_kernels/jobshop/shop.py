"""A job shop as flat arrays.

Operations are numbered as nodes, job by job, with a sentinel node before and after each job. So the job neighbors of
node v are v - 1 and v + 1, and no kernel asks whether one exists: a sentinel takes no time. Node 0 also stands for
"no machine neighbor".
"""

from typing import NamedTuple

import numpy as np

from ..backend import Backend
from ..language import Array, time_type


class Shop(NamedTuple):
    duration: Array  # per node
    machine: Array  # per node
    job: Array  # per node; -1 for a sentinel
    slot: Array  # per node: its number among the operations of its machine
    first_node: Array  # per job, and one more: the sentinel after job j is first_node[j + 1] - 1
    jobs: int
    machines: int
    operations: int
    nodes: int
    slots: int  # the most operations on one machine


def operation_nodes(first: np.ndarray) -> np.ndarray:
    """The node of each operation, where job j has operations first[j] to first[j + 1] - 1."""
    return np.arange(first[-1]) + np.repeat(np.arange(1, len(first)), np.diff(first))


def per_node(first: np.ndarray, values: np.ndarray, sentinel: int, dtype: type) -> np.ndarray:
    spread = np.full(first[-1] + len(first), sentinel, dtype)
    spread[operation_nodes(first)] = values
    return spread


def build_shop(backend: Backend, first: np.ndarray, machine: np.ndarray, duration: np.ndarray) -> Shop:
    jobs, loads = len(first) - 1, np.bincount(machine)
    slot = np.empty_like(machine)
    slot[np.argsort(machine, kind="stable")] = np.arange(len(machine)) - np.repeat(np.cumsum(loads) - loads, loads)
    arrays = (
        per_node(first, duration, 0, time_type(int(duration.sum()))),
        per_node(first, machine, 0, np.int32),
        per_node(first, np.repeat(np.arange(jobs), np.diff(first)), -1, np.int32),
        per_node(first, slot, 0, np.int32),
        (first + np.arange(1, jobs + 2)).astype(np.int32),
    )
    sizes = jobs, len(loads), len(machine), len(machine) + jobs + 1, int(loads.max())
    return Shop._make([*map(backend.upload, arrays), *sizes])
