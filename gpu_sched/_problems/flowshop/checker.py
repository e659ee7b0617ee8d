"""Checks a flow shop's order, in whole ticks and with no kernel code."""

from gpu_sched_instances.types.flowshop import FlowShop

from ..._search.checking import permutation


def objective_of_order(shop: FlowShop, schedule: object) -> int:
    durations = shop.duration.tolist()
    free = [0] * shop.machine_count
    total = 0
    for job in permutation(schedule, shop.job_count):
        end = 0
        for machine, duration in enumerate(durations[job]):
            end = max(end, free[machine]) + duration
            free[machine] = end
        total += end
    return total if shop.adds_up else free[-1]
