"""Lower bounds for a flexible shop, in which every operation counts with its shortest duration."""

from collections import Counter
from itertools import pairwise

import numpy as np

from gpu_sched_instances.types.calendar import NOT_STARTED
from gpu_sched_instances.types.flexible import FlexibleJobShop

from ..shops.bound import one_machine_bound

_MOST_GROUPS = 50  # groups of machines that are examined
_MOST_WORK = 5_000_000  # choices in all of those groups


def lower_bound(shop: FlexibleJobShop) -> int:
    makespan = makespan_bound(shop)
    charges = shop.charges
    if charges is None:
        return makespan
    finish = _earliest_times(shop)[1][shop.first[1:] - 1]
    alone, as_last = (charges.weight * np.maximum(end - charges.since, 0) for end in (finish, makespan))
    return int(alone.sum() + (as_last - alone).min())


def makespan_bound(shop: FlexibleJobShop) -> int:
    """A calendar only ever delays, so a bound that leaves some of it out stays true."""
    head, end = _earliest_times(shop)
    work = np.cumsum(shop.shortest + (shop.calendar.wait if shop.calendar else 0))
    tail = work[shop.first[shop.job_of_operation + 1] - 1] - work
    return max(int(end.max()), _by_groups(shop, head, tail), _by_sole_machines(shop, head, tail))


def _earliest_times(shop: FlexibleJobShop) -> tuple[np.ndarray, np.ndarray]:
    """Each operation's start and end if its job had the shop to itself."""
    job = shop.job_of_operation
    work = np.cumsum(shop.shortest) - shop.shortest
    head = shop.release[job] + work - work[shop.first[job]]
    end = head + shop.shortest
    calendar = shop.calendar
    if calendar is None:
        return head, end
    choices = list(zip(shop.machine.tolist(), shop.duration.tolist(), strict=True))
    for operation, (first, stop) in enumerate(pairwise(shop.first_choice.tolist())):
        is_first = operation == shop.first[job[operation]]
        ready = head[operation] if is_first else end[operation - 1] + calendar.wait[operation - 1]
        past = calendar.past_start[operation]
        ready = int(max(ready, calendar.now) if past == NOT_STARTED else past)
        spans = [calendar.earliest_span(machine, ready, duration) for machine, duration in choices[first:stop]]
        head[operation] = min(start for start, _ in spans)
        end[operation] = min(until for _, until in spans)
    return head, end


def _by_groups(shop: FlexibleJobShop, head: np.ndarray, tail: np.ndarray) -> int:
    """A group of machines must share the operations that have no other."""
    machines = shop.machine.tolist()
    shortest = shop.shortest
    bound = 0
    groups = Counter(frozenset(machines[begin:end]) for begin, end in pairwise(shop.first_choice.tolist()))
    for group in [set(machines), *dict(groups.most_common(min(_MOST_GROUPS, _MOST_WORK // len(machines))))]:
        confined = np.logical_and.reduceat(np.isin(shop.machine, list(group)), shop.first_choice[:-1])
        opening = int(head[confined].min())
        share = -(-int(shortest[confined].sum()) // len(group))  # the busiest has at least so much work
        end = opening + share
        if shop.calendar:
            end = min(shop.calendar.machines[machine].after_work(opening, share) for machine in group)
        bound = max(bound, end + tail[confined].min())
    return int(bound)


def _by_sole_machines(shop: FlexibleJobShop, head: np.ndarray, tail: np.ndarray) -> int:
    """A machine must do the operations that have no other, and be set up for each of their families but the first."""
    sole = np.flatnonzero(np.diff(shop.first_choice) == 1)
    if not len(sole):
        return 0
    machine = shop.machine[shop.first_choice[sole]]
    duration = shop.shortest[sole]
    head = head[sole]
    tail = tail[sole]
    bound = one_machine_bound(machine, head, duration, tail)
    family = shop.family[shop.job_of_operation[sole]]
    if shop.setup is not None and shop.setup.shape[1] > 1:
        entry = np.where(np.eye(shop.setup.shape[1], dtype=bool), shop.setup.max(), shop.setup).min(axis=1)
        for number in np.unique(machine):
            own = machine == number
            setups = entry[number, np.unique(family[own])]
            bound = max(bound, head[own].min() + duration[own].sum() + setups.sum() - setups.max() + tail[own].min())
    return int(bound)
