"""Randomized non-delay dispatching: quick, varied starting solutions for shops of any size."""

from ..language import HUGE, Array, field, fill_items, kernel
from ..rng import draw_below
from .shop import Shop


def scratch_size(shop: Shop) -> int:
    return 6 * max(shop.jobs, shop.machines)


@kernel
def dispatch(item: int, scratch: Array, shop: Shop, remaining: Array, keys: Array, orders: Array) -> None:
    """Whichever machine can start first takes a ready job, favoring much `remaining` work. Scratch: int64.

    O(operations × (machines + jobs waiting at one machine)).
    """
    size = max(shop.jobs, shop.machines)
    node, ready, next_waiting = field(scratch, 0, size), field(scratch, 1, size), field(scratch, 2, size)
    first_waiting, free, earliest = field(scratch, 3, size), field(scratch, 4, size), field(scratch, 5, size)
    fill_items(first_waiting, -1, shop.machines, 0, 1)
    fill_items(free, 0, shop.machines, 0, 1)
    fill_items(earliest, HUGE, shop.machines, 0, 1)
    for job in range(shop.jobs):
        node[job], ready[job] = shop.first_node[job], 0
        machine = shop.machine[node[job]]
        next_waiting[job], first_waiting[machine], earliest[machine] = first_waiting[machine], job, 0

    for i in range(shop.operations):
        machine = 0
        for other in range(shop.machines):
            if earliest[other] < earliest[machine]:
                machine = other
        now = earliest[machine]

        chosen, top, job = -1, -1, first_waiting[machine]
        while job >= 0:
            priority = remaining[node[job]] * (256 + draw_below(keys[item], node[job], 256))
            if ready[job] <= now and priority > top:
                chosen, top = job, priority
            job = next_waiting[job]
        orders[item, i] = node[chosen]
        ready[chosen] = free[machine] = now + shop.duration[node[chosen]]
        node[chosen] += 1

        job, first_waiting[machine], earliest[machine] = first_waiting[machine], -1, HUGE
        while job >= 0:  # queue everyone again, the chosen job at its next machine
            following, wanted = next_waiting[job], shop.machine[node[job]]
            if shop.job[node[job]] >= 0:
                next_waiting[job], first_waiting[wanted] = first_waiting[wanted], job
                earliest[wanted] = min(earliest[wanted], max(free[wanted], ready[job]))
            job = following
