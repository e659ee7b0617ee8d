"""Branch and bound over loading orders."""

from typing import NamedTuple

from ...language import Array, copy_items, field, kernel
from .loading import Loader, clear, copy_state, earliest, load


class Subtrees(NamedTuple):
    """One row each."""

    prefixes: Array
    makespans: Array
    orders: Array


def scratch_size(loader: Loader, depth: int) -> int:
    return (depth + 1) * loader.state_size + loader.jobs * (loader.jobs + 4)


@kernel
def search_subtree(item: int, scratch: Array, loader: Loader, direction: int, bound: int, subtrees: Subtrees) -> None:
    """The first best order below `bound` that begins with `prefixes[item]`. `makespans[item]` stays `bound` if none is.

    A branch ends when some job can no longer finish before the best makespan. If loading a job leaves the start of a
    lower-numbered one unchanged, the two commute, and only the ascending order is tried.
    """
    prefixes, makespans, orders = subtrees
    jobs = loader.jobs
    fixed = prefixes.shape[1]
    order = field(scratch, 0, jobs)
    is_loaded = field(scratch, 1, jobs)
    latest = scratch[2 * jobs :]
    ready = scratch[4 * jobs :]
    states = scratch[jobs * (jobs + 4) :]  # per level
    for job in range(jobs):
        is_loaded[job] = ready[job] = 0
    clear(loader, states)
    level = 0
    job = prefixes[item, 0]
    makespans[item] = bound
    latest[0] = 0
    while True:
        if job == jobs:  # this level is exhausted
            level -= 1
            if level < fixed:
                return
            job = order[level] + 1
            is_loaded[order[level]] = 0
            continue
        here = level * jobs
        previous = max(level - 1, 0)
        commutes = level > 0 and job < order[previous] and ready[here + job] == ready[previous * jobs + job]
        if not (is_loaded[job] or commutes):
            order[level] = job
            latest[level + 1] = max(latest[level], ready[here + job] + loader.bodies.length[job])
            if level == jobs - 1:
                if latest[jobs] < makespans[item]:
                    makespans[item] = latest[jobs]
                    copy_items(orders[item], order, jobs)
            else:
                state = field(states, max(level + 1 - fixed, 0), loader.state_size)
                if level >= fixed:
                    copy_state(loader, state, field(states, level - fixed, loader.state_size))
                load(loader, state, direction + job, ready[here + job])
                is_loaded[job] = 1
                if _may_improve(loader, state, direction, is_loaded, ready[here:], makespans[item]):
                    level += 1
                    job = prefixes[item, level] if level < fixed else 0
                    continue
                is_loaded[job] = 0
        if level < fixed:
            return
        job += 1


@kernel
def _may_improve(loader: Loader, state: Array, direction: int, is_loaded: Array, ready: Array, best: int) -> bool:
    """Fills in the next level's earliest starts, which follow this level's in `ready`."""
    for job in range(loader.jobs):
        if not is_loaded[job]:
            ready[loader.jobs + job] = earliest(loader, state, direction, job, ready[job])
            if ready[loader.jobs + job] + loader.bodies.length[job] >= best:
                return False
    return True
