"""All three shops as one kind of data: operations made of activities."""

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


def activities_of(shop: RoutedShop | MultiMachineShop) -> Activities:
    if isinstance(shop, RoutedShop):
        operation = np.arange(len(shop.machine))
        return Activities(operation, shop.machine, np.zeros_like(shop.duration), shop.duration, shop.duration)
    operation = np.repeat(np.arange(shop.first[-1]), np.diff(shop.first_activity))
    length = np.maximum.reduceat(shop.offset + shop.duration, shop.first_activity[:-1])
    return Activities(operation, shop.machine, shop.offset, shop.duration, length)


def critical_activities(activities: Activities, starts: np.ndarray, job: np.ndarray, rigid_jobs: bool) -> np.ndarray:
    """Marks one chain of activities, each held up by the one before, from time 0 to the makespan.

    `starts` and `job` are per operation. A schedule with slack everywhere has no such chain, and nothing is marked.
    """
    begin = starts[activities.operation] + activities.offset
    end = begin + activities.duration
    # A body moves as a whole: an operation, or a job that may not wait.
    body = job[activities.operation] if rigid_jobs else activities.operation
    edges = np.flatnonzero(np.diff(body, prepend=-1, append=-1))

    def members(number: int) -> np.ndarray:
        return np.arange(edges[number], edges[number + 1])

    by_machine = np.lexsort((end, begin, activities.machine))
    earlier = np.full(len(body), -1)
    earlier[by_machine[1:]] = np.where(np.diff(activities.machine[by_machine]) == 0, by_machine[:-1], -1)

    last = int(np.argmax(end))
    reached_from: dict[int, tuple[int, int, int]] = {int(body[last]): (-1, last, last)}
    pending = [int(body[last])]
    critical = np.zeros(len(body), bool)
    while pending:
        current = pending.pop()
        opening = members(current)[np.argmin(begin[members(current)])]
        if begin[opening] == 0:
            entry = int(opening)
            while current >= 0:
                current, leaving, next_entry = reached_from[current]
                critical[
                    np.arange(min(entry, leaving), max(entry, leaving) + 1) if rigid_jobs else [entry, leaving]
                ] = True
                entry = next_entry
            break
        links = [(earlier[i], i) for i in members(current) if earlier[i] >= 0]
        if not rigid_jobs and current and job[current - 1] == job[current]:
            links += [(i, opening) for i in members(current - 1)]
        for before, after in links:
            if end[before] == begin[after] and body[before] not in reached_from:
                reached_from[int(body[before])] = (current, before, after)
                pending.append(int(body[before]))
    return critical
