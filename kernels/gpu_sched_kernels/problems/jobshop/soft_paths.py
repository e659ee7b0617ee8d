"""Longest paths with a softened maximum, which count every path that is nearly longest.

A solution is an order of the nodes that keeps each job's, and every machine follows it. Soft times have a unit of their
own, in which no operation takes less than 1, so they rise strictly along every arc.
"""

from typing import NamedTuple

from ...language import Array, Small, kernel, narrow, small, wide
from ...language.warp import (
    barrier,
    copy_together,
    fill_together,
    is_leader,
    lane,
    lanes,
    shuffle,
    spread,
    warp_max,
    warp_min,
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
def _independent_nodes(shop: Shop, solution: Solution, done: Small, step: Small) -> tuple[int, int]:
    """The next nodes of the order, one to a lane, for as long as no two share a job or a machine. Also their number."""
    place = min(done + lane(), shop.operations - 1)
    node = solution.order[place if step > 0 else shop.operations - 1 - place]
    machine = shop.machine[node]
    job = shop.job[node]
    clashes = False
    for other in range(lanes() - 1):
        clashes |= (other < lane()) & ((shuffle(machine, other) == machine) | (shuffle(job, other) == job))
    return node, warp_min(lane() if clashes else lanes())


@kernel
def _soft_paths(shop: Shop, solution: Solution, direction: Small, softness: Softness, latest: Array) -> None:
    paths = solution.paths[direction]
    step = 1 - 2 * direction
    done = 0
    longest = 0
    while done < shop.operations:
        node, count = _independent_nodes(shop, solution, done, step)
        if lane() < count:
            behind = solution.neighbor[direction, node] = latest[shop.machine[node]]
            path = paths[node] = soft_max(paths[node - step], paths[behind], softness) + solution.length[node]
            latest[shop.machine[node]] = node
            longest = max(longest, path)
        done += count
        barrier()
    longest = warp_max(longest)
    if is_leader():
        solution.longest[direction] = longest


@kernel
def _keep_if_best(shop: Shop, solution: Solution, latest: Array) -> None:
    ends = solution.ends
    done = 0
    makespan = 0
    best = solution.best_makespan[0]
    while done < shop.operations:
        node, count = _independent_nodes(shop, solution, done, 1)
        if lane() < count:
            end = ends[node] = max(ends[node - 1], ends[latest[shop.machine[node]]]) + shop.duration[node]
            latest[shop.machine[node]] = node
            makespan = max(makespan, end)
        done += count
        barrier()
    makespan = warp_max(makespan)
    if makespan < best:
        copy_together(solution.best_ends, ends, shop.nodes)
        if is_leader():
            solution.best_makespan[0] = makespan


@narrow
def survey(item: Small, latest: Array, shop: Shop, solution: Solution, softness: Softness) -> None:
    """Work out the soft paths of a direction, or for the item IN_TICKS the positions and the true makespan.

    O(operations) each. Scratch: a node per machine.
    """
    fill_together(latest, 0, shop.machines)
    barrier()
    if item == IN_TICKS:
        for i in spread(shop.operations):
            solution.position[solution.order[i]] = i
        _keep_if_best(shop, solution, latest)
    else:
        _soft_paths(shop, solution, item, softness, latest)
