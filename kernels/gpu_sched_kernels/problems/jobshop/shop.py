"""A job shop as flat arrays, over the nodes of its disjunctive graph."""

from typing import NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, constant, never, time_type
from ..common.graph import node_count, operation_nodes


@constant
class Shop(NamedTuple):
    duration: Array  # per node. On a GPU it has 16 bits where they do, so that a warp reads fewer cache lines
    machine: Array  # per node
    job: Array  # per node; -1 for a sentinel
    slot: Array  # per node: its number among the operations of its machine
    is_sentinel: Array  # per node
    node: Array  # per operation
    first_node: Array  # per job, and one more: the sentinel after job j is first_node[j + 1] - 1
    jobs: Small
    machines: Small
    operations: Small
    rings: Small  # the sentinel of machine 0
    nodes: Small
    slots: Small  # the most operations on one machine
    never: int  # later than every time, in their type


def build_shop(backend: Backend, first: np.ndarray, machine: np.ndarray, duration: np.ndarray) -> Shop:
    jobs = len(first) - 1
    loads = np.bincount(machine)
    node = operation_nodes(first)
    slot = np.empty_like(machine)
    slot[np.argsort(machine.astype(np.int16), kind="stable")] = np.arange(len(machine)) - np.repeat(
        np.cumsum(loads) - loads, loads
    )
    rings = len(machine) + jobs + 1
    times = time_type(int(duration.sum()))
    nodes = node_count(jobs, len(loads), len(machine))

    def per_node(values: np.ndarray | int, sentinel: int, dtype: type) -> np.ndarray:
        spread: np.ndarray = np.full(nodes, sentinel, dtype)
        spread[node] = values
        return spread

    arrays = (
        per_node(duration, 0, np.int16 if backend.lanes > 1 and duration.max() < (1 << 15) else times),
        per_node(machine, 0, np.int32),
        per_node(np.repeat(np.arange(jobs), np.diff(first)), -1, np.int32),
        per_node(slot, 0, np.int32),
        per_node(0, 1, np.int8),
        node.astype(np.int32),
        (first + np.arange(1, jobs + 2)).astype(np.int32),
    )
    sizes = jobs, len(loads), len(machine), rings, nodes, int(loads.max())
    return Shop._make([*map(backend.upload, arrays), *sizes, never(times)])
