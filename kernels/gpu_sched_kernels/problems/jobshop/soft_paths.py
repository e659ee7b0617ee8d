"""Longest paths with a softened maximum, which count every path that is nearly longest.

A solution is an order of the nodes that keeps each job's, and every machine follows it. Soft times have a unit of their
own, in which no operation takes less than 1, so they rise strictly along every arc.
"""

from typing import NamedTuple

from ...language import Array, Small, kernel, narrow, small, wide
from ...language.warp import (
    any_lane,
    barrier,
    copy_together,
    is_leader,
    lane,
    lanes,
    shuffle,
    warp_max,
)
from .shop import Shop

FORWARD, BACKWARD, IN_TICKS = range(3)


class Softness(NamedTuple):
    reach: Small  # values that differ by this much are told apart exactly. Its square is Small too
    factor: Small  # 2^32 / (4 × reach)


class Solution(NamedTuple):
    order: Array
    position: Array  # per node; -1 for a sentinel
    length: Array  # per node: its soft duration
    paths: Array  # per direction and node: the soft end, or backward the soft tail
    neighbor: Array  # per direction and node: the one behind it on its machine, or node 0
    longest: Array  # per direction: the greatest of its paths
    ends: Array  # per node, in ticks
    best_ends: Array
    best_makespan: Array  # one entry


def softness_of(reach: int) -> Softness:
    return Softness(reach, (1 << 30) // reach)


@kernel
def soft_max(one: int, other: int, softness: Softness) -> int:
    nearness = small(max(softness.reach - abs(one - other), 0))
    return max(one, other) + small((wide(nearness * nearness) * softness.factor) >> 32)


@kernel
def list_machines(position: int, scratch: Array, shop: Shop, solution: Solution, machines: Array) -> None:
    node = solution.order[position]
    machines[position] = shop.machine[node]
    solution.position[node] = position


@kernel
def link_neighbors(place: int, scratch: Array, shop: Shop, solution: Solution, by_machine: Array) -> None:
    """`by_machine` has the positions, sorted by their machines."""
    node = solution.order[by_machine[place]]
    for direction in range(BACKWARD + 1):
        behind = place - 1 + 2 * direction
        other = solution.order[by_machine[behind]] if 0 <= behind < shop.operations else 0
        solution.neighbor[direction, node] = other if shop.machine[other] == shop.machine[node] else 0


@kernel
def _node_at(shop: Shop, solution: Solution, direction: Small, done: Small) -> Small:
    """This lane's, after so many have been done in that direction. Lanes past the end repeat the last."""
    place = min(done + lane(), shop.operations - 1)
    return solution.order[place if direction == FORWARD else shop.operations - 1 - place]


@kernel
def _lane_of(shop: Shop, solution: Solution, direction: Small, done: Small, node: Small) -> Small:
    """The lane that has an earlier node now, or a negative number if that has been done."""
    if lanes() == 1:
        return -1
    position = solution.position[node]
    place = position if direction == FORWARD or position < 0 else shop.operations - 1 - position
    return place - done


@kernel
def _longest_paths(
    shop: Shop, solution: Solution, direction: Small, length: Array, softness: Softness, paths: Array
) -> int:
    """Fill in `paths`, and return the greatest.

    A warp takes the next nodes of the order, one to a lane. Those that depend on each other pass their paths on
    without going through memory, and the nodes after them are fetched meanwhile.
    """
    longest = paths[0]
    next_node = _node_at(shop, solution, direction, 0)
    node_after_next = _node_at(shop, solution, direction, lanes())
    next_behind = solution.neighbor[direction, next_node]
    for done in range(0, shop.operations, lanes()):
        node = next_node
        on_machine = next_behind
        in_job = node - 1 + 2 * direction
        next_node = node_after_next
        next_behind = solution.neighbor[direction, next_node]
        node_after_next = _node_at(shop, solution, direction, done + 2 * lanes())
        job_lane = _lane_of(shop, solution, direction, done, in_job)
        machine_lane = _lane_of(shop, solution, direction, done, on_machine)
        by_job = paths[in_job]
        by_machine = paths[on_machine]
        own = length[node]
        path = soft_max(by_job, by_machine, softness) + own
        is_unsettled = any_lane((job_lane >= 0) | (machine_lane >= 0))
        while is_unsettled:
            of_job_lane = shuffle(path, max(job_lane, 0))
            of_machine_lane = shuffle(path, max(machine_lane, 0))
            by_job = of_job_lane if job_lane >= 0 else by_job
            by_machine = of_machine_lane if machine_lane >= 0 else by_machine
            before = path
            path = soft_max(by_job, by_machine, softness) + own
            is_unsettled = any_lane(path != before)
        barrier()
        if done + lane() < shop.operations:
            paths[node] = path
        barrier()
        longest = max(longest, path)
    return warp_max(longest)


@narrow
def survey(item: Small, scratch: Array, shop: Shop, solution: Solution, softness: Softness) -> None:
    """Work out the soft paths of a direction, or for the item IN_TICKS the true makespan. O(operations) each."""
    if item != IN_TICKS:
        longest = _longest_paths(shop, solution, item, solution.length, softness, solution.paths[item])
        if is_leader():
            solution.longest[item] = longest
        return
    best = solution.best_makespan[0]
    makespan = _longest_paths(shop, solution, FORWARD, shop.duration, Softness(small(0), small(0)), solution.ends)
    if makespan < best:
        copy_together(solution.best_ends, solution.ends, shop.nodes)
        if is_leader():
            solution.best_makespan[0] = makespan
