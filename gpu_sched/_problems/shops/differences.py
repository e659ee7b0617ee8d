"""The differences that two jobs' starts may have if neither waits."""

from typing import NamedTuple

import numpy as np

from gpu_sched_instances.types.shop import RoutedShop


class Differences(NamedTuple):
    """Pair one × jobs + other has the intervals first[pair] to first[pair + 1] - 1, of other's start less one's."""

    first: np.ndarray
    least: np.ndarray
    most: np.ndarray


def allowed_differences(shop: RoutedShop, reach: int) -> Differences:
    """In rising order, from -`reach` to `reach`, which no job is longer than.

    O(the pairs of operations on a machine).
    """
    jobs = shop.job_count
    job = shop.job_of_operation
    offset = shop.offset
    groups = np.split(
        order := np.argsort(shop.machine, kind="stable"), np.flatnonzero(np.diff(shop.machine[order])) + 1
    )
    mine, its = (np.concatenate([each(group, len(group)) for group in groups]) for each in (np.repeat, np.tile))
    are_of_two_jobs = job[mine] != job[its]
    mine = mine[are_of_two_jobs]
    its = its[are_of_two_jobs]
    centre = offset[mine] - offset[its]
    every = np.arange(jobs * jobs)
    is_own = every // jobs == every % jobs
    # Each collision forbids an open interval, and so do the two ends. A job differs from itself by 0.
    pair = np.concatenate([job[mine] * jobs + job[its], every, every])
    last_before = np.concatenate([centre - shop.duration[its], np.full(len(every), -reach - 1), reach * ~is_own])
    first_after = np.concatenate([centre + shop.duration[mine], -reach * ~is_own, np.full(len(every), reach + 1)])
    order = np.lexsort((first_after, last_before, pair))
    apart = pair[order] * (2 * reach + 3)
    pair = pair[order]
    least = (np.maximum.accumulate(first_after[order] + apart) - apart)[:-1]
    most = last_before[order][1:]
    is_allowed = (least <= most) & (pair[:-1] == pair[1:])
    return Differences(
        np.searchsorted(pair[1:][is_allowed], np.arange(jobs * jobs + 1)), least[is_allowed], most[is_allowed]
    )
