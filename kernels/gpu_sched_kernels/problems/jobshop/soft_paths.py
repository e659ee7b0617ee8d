"""Longest paths with a softened maximum, which count every path that is nearly longest.

A solution is an order of the nodes that keeps each job's, and every machine follows it. Soft times have a unit of their
own, in which no operation takes less than 1, so they rise strictly along every arc.
"""

from typing import NamedTuple

from ...language import Array, copy_items, fill_items, kernel
from .shop import Shop

FORWARD, BACKWARD = range(2)
SOFTNESS_BITS = 30


class Softness(NamedTuple):
    reach: int  # values that differ by this much are told apart exactly
    factor: int  # 2^SOFTNESS_BITS / (4 × reach)


class Solution(NamedTuple):
    order: Array
    position: Array  # per node, as last surveyed; -1 for a sentinel
    length: Array  # per node: its soft duration
    paths: Array  # per direction and node: the soft end, or backward the soft tail
    machine_paths: Array  # per direction and node: the same of its machine neighbor on that side
    ends: Array  # per node, in ticks
    best_ends: Array
    best_makespan: Array  # one entry


@kernel
def soft_max(one: int, other: int, softness: Softness) -> int:
    nearness = max(softness.reach - abs(one - other), 0)
    return max(one, other) + (nearness * nearness * softness.factor >> SOFTNESS_BITS)


@kernel
def _soft_paths(shop: Shop, solution: Solution, direction: int, softness: Softness, on_machine: Array) -> None:
    paths, step, origin = solution.paths[direction], 1 - 2 * direction, direction * (shop.operations - 1)
    for i in range(shop.operations):
        node = solution.order[origin + step * i]
        machine = shop.machine[node]
        solution.machine_paths[direction, node] = on_machine[machine]
        paths[node] = soft_max(paths[node - step], on_machine[machine], softness) + solution.length[node]
        on_machine[machine] = paths[node]


@kernel
def _keep_if_best(shop: Shop, solution: Solution, on_machine: Array) -> None:
    ends, latest = solution.ends, 0
    for i in range(shop.operations):
        node = solution.order[i]
        machine = shop.machine[node]
        ends[node] = on_machine[machine] = max(ends[node - 1], on_machine[machine]) + shop.duration[node]
        latest, solution.position[node] = max(latest, ends[node]), i
    if latest < solution.best_makespan[0]:
        solution.best_makespan[0] = latest
        copy_items(solution.best_ends, ends, shop.nodes)


@kernel
def survey(item: int, on_machine: Array, shop: Shop, solution: Solution, softness: Softness) -> None:
    """Items 0 and 1 work out the soft paths of a direction, and item 2 the positions and the true makespan.

    O(operations) each.
    """
    fill_items(on_machine, 0, shop.machines)
    if item <= BACKWARD:
        _soft_paths(shop, solution, item, softness, on_machine)
    else:
        _keep_if_best(shop, solution, on_machine)
