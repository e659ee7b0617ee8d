"""Longest paths in the graph of machine orders, with each operation contracted to one node.

Two operations may come in opposite orders on two machines, so the graph has cycles; only a positive one is infeasible.
Each machine's activities form a ring through a sentinel, numbered activities + machine.
"""

from typing import NamedTuple

import numpy as np

from ..backend import Backend
from ..language import Array, field, kernel

FORWARD, BACKWARD = range(2)
INFEASIBLE = -1


class Shop(NamedTuple):
    first: Array  # operation v has activities first[v] to first[v + 1] - 1
    operation: Array  # per activity; -1 for a sentinel
    ring: Array  # per activity, the sentinel of its machine
    offset: Array  # per direction and activity: from the operation's start, or backward from its end
    duration: Array
    length: Array  # per operation
    continues: Array  # per operation, and one more: 1 if it follows another of its job
    operations: int
    machines: int
    places: int  # activities and sentinels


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
) -> Shop:
    operations, sentinels = len(first) - 1, (0, int(machine.max()) + 1)
    operation = np.repeat(np.arange(operations), np.diff(first))
    length = np.maximum.reduceat(offset + duration, first[:-1])
    offsets = np.stack([np.pad(offset, sentinels), np.pad(length[operation] - offset - duration, sentinels)])
    continues = np.isin(np.arange(operations + 1), job_first, invert=True)
    owners = np.pad(operation, sentinels, constant_values=-1)
    arrays = first, owners, len(machine) + machine, offsets, np.pad(duration, sentinels), length, continues
    return Shop._make(
        [*(backend.upload(array.astype(np.int64)) for array in arrays), operations, sentinels[1], len(owners)]
    )


@kernel
def graph_size(shop: Shop) -> int:
    return 2 * shop.places + 5 * shop.operations


@kernel
def graph_in(shop: Shop, state: Array) -> Graph:
    nodes, size = state[2 * shop.places :], shop.operations
    return Graph(
        field(state, 0, shop.places),
        field(state, 1, shop.places),
        field(nodes, 0, size),
        field(nodes, 1, size),
        field(nodes, 2, size),
        field(nodes, 3, size),
        field(nodes, 4, size),
    )


@kernel
def unlink(shop: Shop, graph: Graph, operation: int) -> None:
    """Take the operation off its machines. Its job's arcs stay."""
    for activity in range(shop.first[operation], shop.first[operation + 1]):
        previous, following = graph.before[activity], graph.after[activity]
        graph.after[previous], graph.before[following] = following, previous
        graph.before[activity] = graph.after[activity] = activity


@kernel
def link(shop: Shop, graph: Graph, operation: int, predecessors: Array) -> None:
    """Put each activity of an unlinked operation after its entry of `predecessors`."""
    for activity in range(shop.first[operation], shop.first[operation + 1]):
        previous = predecessors[activity - shop.first[operation]]
        following = graph.after[previous]
        graph.before[activity], graph.after[activity] = previous, following
        graph.after[previous] = graph.before[following] = activity


@kernel
def relax(shop: Shop, graph: Graph, values: Array, direction: int, pinned: int, resume: int) -> int:
    """Raise `values`, lower bounds on the longest paths, to those paths. Returns the makespan, or INFEASIBLE.

    It follows the order from step `resume`, and goes back only when an arc raises an earlier node, so one sweep does
    nearly all. A positive cycle shows as a path with more arcs than there are nodes, or at once by raising `pinned`.
    """
    links, offset = graph.after if direction == FORWARD else graph.before, shop.offset[direction]
    step, origin = (1, 0) if direction == FORWARD else (-1, shop.operations - 1)
    i = resume
    while i < shop.operations:
        node = graph.order[origin + step * i]
        depth, i = graph.depth[node], i + 1
        if depth < 0:
            continue
        graph.depth[node] = -1
        for activity in range(shop.first[node], shop.first[node + 1] + shop.continues[node + 1 - direction]):
            if activity < shop.first[node + 1]:
                other = shop.operation[links[activity]]
                value = values[node] + offset[activity] + shop.duration[activity] - offset[links[activity]]
            else:  # one more round, for the job's arc
                other, value = node + step, values[node] + shop.length[node]
            if other >= 0 and other != node and value > values[other]:
                if other == pinned or depth >= shop.operations:
                    return INFEASIBLE
                values[other], graph.depth[other] = value, depth + 1
                i = min(i, step * (graph.position[other] - origin))
    latest = 0
    for node in range(shop.operations):
        latest = max(latest, values[node] + shop.length[node])
    return latest


@kernel
def longest_paths(shop: Shop, graph: Graph) -> int:
    """Heads and tails from nothing. Returns the makespan, or INFEASIBLE."""
    latest = 0
    for direction in range(2):
        values = graph.heads if direction == FORWARD else graph.tails
        for node in range(shop.operations):
            values[node] = graph.depth[node] = 0
        latest = relax(shop, graph, values, direction, -1, 0)
    return latest


@kernel
def load_orders(shop: Shop, graph: Graph, activities: Array, order: Array) -> None:
    """Put just these activities on their machines, in the given sequence. `order` is a guess at `graph.order`."""
    for place in range(shop.places):
        graph.before[place] = graph.after[place] = place
    for i in range(len(activities)):
        activity, ring = activities[i], shop.ring[activities[i]]
        graph.before[activity], graph.after[activity] = graph.before[ring], ring
        graph.after[graph.before[ring]] = activity
        graph.before[ring] = activity
    for i in range(shop.operations):
        graph.order[i], graph.position[order[i]] = order[i], i


@kernel
def settle_graph(shop: Shop, graph: Graph) -> int:
    """Work out the paths of a changed graph, and sort its nearly sorted order again. Returns the makespan."""
    makespan = longest_paths(shop, graph)
    for i in range(shop.operations):
        node, place = graph.order[i], i
        while place > 0 and graph.heads[graph.order[place - 1]] > graph.heads[node]:
            graph.order[place] = graph.order[place - 1]
            place -= 1
        graph.order[place] = node
    for i in range(shop.operations):
        graph.position[graph.order[i]] = i
    return makespan


@kernel
def load(item: int, scratch: Array, shop: Shop, state: Array, activities: Array, order: Array) -> None:
    load_orders(shop, graph_in(shop, state), activities, order)


@kernel
def settle(item: int, scratch: Array, shop: Shop, state: Array, makespan: Array) -> None:
    makespan[0] = settle_graph(shop, graph_in(shop, state))


@kernel
def move_operation(item: int, scratch: Array, shop: Shop, state: Array, operation: int, predecessors: Array) -> None:
    graph = graph_in(shop, state)
    unlink(shop, graph, operation)
    link(shop, graph, operation, predecessors)


@kernel
def remove_operations(item: int, scratch: Array, shop: Shop, state: Array, first: int, last: int) -> None:
    for operation in range(first, last):
        unlink(shop, graph_in(shop, state), operation)
