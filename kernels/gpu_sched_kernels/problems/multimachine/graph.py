"""Longest paths in the graph of machine orders, with each operation contracted to one node.

Two operations may come in opposite orders on two machines, so the graph has cycles; only a positive one is infeasible.
Each machine's activities form a ring through a sentinel, numbered activities + machine. On a warp, a lane has
one activity of an operation.
"""

from typing import NamedTuple

import numpy as np

from ...backends.backend import Backend
from ...language import Array, Small, constant, copy_items, index_type, kernel, never
from ...language.state import Scratch
from ...language.warp import (
    barrier,
    copy_together,
    fill_together,
    is_leader,
    post,
    raise_to,
    spread,
    warp_max,
    warp_min,
)

FORWARD, BACKWARD = range(2)
INFEASIBLE = -1


@constant
class Shop(NamedTuple):
    first: Array  # operation v has activities first[v] to first[v + 1] - 1
    operation: Array  # per activity; -1 for a sentinel
    ring: Array  # per activity, the sentinel of its machine
    offset: Array  # per direction and activity: from the operation's start, or backward from its end
    duration: Array
    length: Array  # per operation
    continues: Array  # per operation, and one more: 1 if it follows another of its job
    outer: Array  # per direction and operation: its least head, or tail, where the shop is a part of a larger one
    operations: Small
    machines: Small
    places: Small  # activities and sentinels
    never: int  # later than every time, in their type


class Graph(NamedTuple):
    before: Array  # per place; an activity that is on no machine links to itself
    after: Array
    order: Array  # the operations by their last known starts: the nearer to the truth, the faster the paths
    position: Array
    heads: Array  # per operation: its earliest start
    tails: Array  # per operation: the time that must follow its end
    depth: Array  # arcs on the path that gave a node its value; negative once the node's arcs are relaxed


def build_shop(
    backend: Backend,
    job_first: np.ndarray,
    first: np.ndarray,
    machine: np.ndarray,
    offset: np.ndarray,
    duration: np.ndarray,
    outer: np.ndarray | None = None,
) -> Shop:
    operations = len(first) - 1
    sentinels = (0, int(machine.max()) + 1)
    operation = np.repeat(np.arange(operations), np.diff(first))
    length = np.maximum.reduceat(offset + duration, first[:-1])
    offsets = np.stack([np.pad(offset, sentinels), np.pad(length[operation] - offset - duration, sentinels)])
    continues = np.isin(np.arange(operations + 1), job_first, invert=True)
    owners = np.pad(operation, sentinels, constant_values=-1)
    outer = np.zeros((2, operations), int) if outer is None else outer
    # A path may go round a cycle until it has as many arcs as there are operations.
    times = backend.time_type(operations * int(length.max()) + 2 * int(outer.max()))
    arrays = (
        *(indices.astype(np.int32) for indices in (first, owners, len(machine) + machine)),
        *(values.astype(times) for values in (offsets, np.pad(duration, sentinels), length)),
        continues.astype(np.int8),
        outer.astype(times),
    )
    return Shop._make([*map(backend.upload, arrays), operations, sentinels[1], len(owners), never(times)])


def graph_scratch(shop: Shop) -> Graph:
    links = Scratch(shop.places, index_type(shop.places))
    nodes = Scratch(shop.operations, index_type(shop.places))
    times = Scratch(shop.operations, shop.length.dtype)
    return Graph(links, links, nodes, nodes, times, times, Scratch(shop.operations, np.int32))


@kernel
def copy_graph(shop: Shop, target: Graph, source: Graph) -> None:
    """Its arcs and its order, from which the paths follow."""
    copy_items(target.before, source.before, shop.places)
    copy_items(target.after, source.after, shop.places)
    copy_items(target.order, source.order, shop.operations)
    copy_items(target.position, source.position, shop.operations)


@kernel
def unlink(shop: Shop, graph: Graph, operation: Small) -> None:
    """Take the operation off its machines. Its job's arcs stay."""
    barrier()
    for activity in spread(shop.first[operation], shop.first[operation + 1]):
        previous = graph.before[activity]
        following = graph.after[activity]
        graph.after[previous] = following
        graph.before[following] = previous
        graph.before[activity] = graph.after[activity] = activity
    barrier()


@kernel
def link(shop: Shop, graph: Graph, operation: Small, predecessors: Array) -> None:
    """Put each activity of an unlinked operation after its entry of `predecessors`."""
    barrier()
    for activity in spread(shop.first[operation], shop.first[operation + 1]):
        previous = predecessors[activity - shop.first[operation]]
        following = graph.after[previous]
        graph.before[activity] = previous
        graph.after[activity] = following
        graph.after[previous] = graph.before[following] = activity
    barrier()


@kernel
def relax(shop: Shop, graph: Graph, values: Array, direction: Small, pinned: Small, resume: Small) -> int:
    """Raise `values`, lower bounds on the longest paths, to those paths. Returns the makespan, or INFEASIBLE.

    It follows the order from step `resume`, and goes back only when an arc raises an earlier node, so one sweep does
    nearly all. A positive cycle shows as a path with more arcs than there are nodes, or at once by raising `pinned`.
    """
    links = graph.after if direction == FORWARD else graph.before
    offset = shop.offset[direction]
    step, origin = (1, 0) if direction == FORWARD else (-1, shop.operations - 1)
    i = resume
    barrier()
    while 0 <= i < shop.operations:
        node = graph.order[origin + step * i]
        depth = graph.depth[node]
        own_value = values[node]
        i += 1
        if depth < 0:
            continue
        barrier()
        if is_leader():
            graph.depth[node] = -1
        last = shop.first[node + 1]
        for activity in spread(shop.first[node], last + shop.continues[node + 1 - direction]):
            if activity < last:
                other = shop.operation[links[activity]]
                value = own_value + offset[activity] + shop.duration[activity] - offset[links[activity]]
            else:  # one more, for the job's arc
                other = node + step
                value = own_value + shop.length[node]
            if other >= 0 and other != node and raise_to(values, other, value):
                post(graph.depth, other, depth + 1)
                is_cycle = other == pinned or depth >= shop.operations
                i = min(i, INFEASIBLE if is_cycle else step * (graph.position[other] - origin))
        i = warp_min(i)
        barrier()
    if i == INFEASIBLE:
        return INFEASIBLE
    latest = 0
    for node in spread(shop.operations):
        latest = max(latest, values[node] + shop.length[node] + shop.outer[1 - direction, node])
    return warp_max(latest)


@kernel
def longest_paths(shop: Shop, graph: Graph) -> int:
    """Heads and tails from nothing. Returns the makespan, or INFEASIBLE."""
    latest = 0
    for direction in range(2):
        values = graph.heads if direction == FORWARD else graph.tails
        barrier()
        copy_together(values, shop.outer[direction], shop.operations)
        fill_together(graph.depth, 0, shop.operations)
        latest = relax(shop, graph, values, direction, -1, 0)
    return latest


@kernel
def load_orders(shop: Shop, graph: Graph, activities: Array, order: Array) -> None:
    """Put just these activities on their machines, in the given sequence. `order` is a guess at `graph.order`."""
    for place in spread(shop.places):
        graph.before[place] = graph.after[place] = place
    for i in spread(shop.operations):
        graph.order[i] = order[i]
        graph.position[order[i]] = i
    barrier()
    for i in range(len(activities) if is_leader() else 0):
        activity = activities[i]
        ring = shop.ring[activities[i]]
        graph.before[activity] = graph.before[ring]
        graph.after[activity] = ring
        graph.after[graph.before[ring]] = activity
        graph.before[ring] = activity


@kernel
def settle_graph(shop: Shop, graph: Graph) -> int:
    """Work out the paths of a changed graph, and sort its nearly sorted order again. Returns the makespan."""
    makespan = longest_paths(shop, graph)
    barrier()
    for i in range(shop.operations if is_leader() else 0):
        node = graph.order[i]
        place = i
        while place > 0 and graph.heads[graph.order[place - 1]] > graph.heads[node]:
            graph.order[place] = graph.order[place - 1]
            place -= 1
        graph.order[place] = node
    barrier()
    for i in spread(shop.operations):
        graph.position[graph.order[i]] = i
    return makespan


@kernel
def load(item: int, scratch: Array, shop: Shop, graph: Graph, activities: Array, order: Array) -> None:
    load_orders(shop, graph, activities, order)


@kernel
def settle(item: int, scratch: Array, shop: Shop, graph: Graph, makespan: Array) -> None:
    makespan[0] = settle_graph(shop, graph)


@kernel
def move_operation(item: int, scratch: Array, shop: Shop, graph: Graph, operation: int, predecessors: Array) -> None:
    unlink(shop, graph, operation)
    link(shop, graph, operation, predecessors)


@kernel
def remove_operations(item: int, scratch: Array, shop: Shop, graph: Graph, first: int, last: int) -> None:
    for operation in range(first, last):
        unlink(shop, graph, operation)
