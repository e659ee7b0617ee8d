"""The paper's constructions. Each step places one job, in O(jobs)."""

from ...language import HUGE, Array, kernel
from ..common.rows import insert_gene
from .cost import Jobs, penalty

APPEND_CHEAPEST, FIRST_OR_LAST, BEST_POSITION = range(3)


@kernel
def _work(jobs: Jobs, order: Array, count: int) -> int:
    total = 0
    for i in range(count):
        total += jobs.duration[order[i]]
    return total


@kernel
def _append_cheapest(jobs: Jobs, order: Array, placed: int) -> None:
    now = _work(jobs, order, placed)
    best = HUGE
    chosen = placed
    for i in range(placed, len(order)):
        cost = penalty(jobs, order[i], now + jobs.duration[order[i]])
        if cost < best:
            best = cost
            chosen = i
    insert_gene(order, chosen, placed)


@kernel
def _first_or_last(jobs: Jobs, order: Array, placed: int, at_front: Array) -> None:
    """The waiting jobs stand between the `at_front[0]` that went first and those that went last."""
    here = at_front[0]
    job = order[here]
    last_free = here + len(order) - placed - 1
    if penalty(jobs, job, _work(jobs, order, here + 1)) <= penalty(jobs, job, _work(jobs, order, last_free + 1)):
        at_front[0] += 1
    else:
        insert_gene(order, here, last_free)


@kernel
def _best_position(jobs: Jobs, order: Array, placed: int) -> None:
    job = order[placed]
    end = _work(jobs, order, placed + 1)
    passed = 0
    best = penalty(jobs, job, end)
    chosen = placed
    for i in range(placed - 1, -1, -1):
        passed += penalty(jobs, order[i], end) - penalty(jobs, order[i], end - jobs.duration[job])
        end -= jobs.duration[order[i]]
        if passed + penalty(jobs, job, end) < best:
            best = passed + penalty(jobs, job, end)
            chosen = i
    insert_gene(order, placed, chosen)


@kernel
def place_jobs(
    item: int, scratch: Array, jobs: Jobs, rules: Array, orders: Array, at_front: Array, first: int, last: int
) -> None:
    """Steps first..last-1 of one construction. Its order starts as the queue of jobs, and is rearranged in place."""
    for placed in range(first, last):
        if rules[item] == APPEND_CHEAPEST:
            _append_cheapest(jobs, orders[item], placed)
        elif rules[item] == FIRST_OR_LAST:
            _first_or_last(jobs, orders[item], placed, at_front[item:])
        else:
            _best_position(jobs, orders[item], placed)
