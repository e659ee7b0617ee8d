"""Lower bounds of a flow shop, in ticks."""

import numpy as np

from gpu_sched_instances.flow_orders import johnson, makespan
from gpu_sched_instances.types.flowshop import FlowShop

from ..shops.bound import one_machine_bound

_MOST_PAIR_ENTRIES = 200_000  # jobs, over all pairs of machines that are examined


def lower_bound(shop: FlowShop) -> int:
    times = shop.duration
    heads = np.cumsum(times, axis=1) - times
    tails = times.sum(axis=1, keepdims=True) - heads - times
    if shop.adds_up:
        # A machine alone is best off with its shortest jobs first.
        alone = np.cumsum(np.sort(times, axis=0), axis=0).sum(axis=0)
        return int(max(times.sum(), (len(times) * heads.min(axis=0) + alone + tails.sum(axis=0)).max()))
    by_one = one_machine_bound(shop.machine, heads.ravel(), times.ravel(), tails.ravel())
    return max(by_one, _two_machine_bound(times, heads, tails))


def _two_machine_bound(times: np.ndarray, heads: np.ndarray, tails: np.ndarray) -> int:
    """Lageweg, Lenstra and Rinnooy Kan's (1978): two busy machines, with those between them as mere delays."""
    jobs = len(times)
    busiest = np.sort(np.argsort(-times.sum(axis=0), kind="stable")[: min(int((_MOST_PAIR_ENTRIES / jobs) ** 0.5), 20)])
    bound = 0
    for place, first in enumerate(busiest):
        for second in busiest[place + 1 :]:
            delay = heads[:, second] - heads[:, first] - times[:, first]
            delayed = times[:, [first, second]] + delay[:, np.newaxis]
            # Every path through the delayed times holds all delays once more than it should.
            length = int(makespan(delayed, johnson(delayed))) - int(delay.sum())
            bound = max(bound, int(heads[:, first].min()) + length + int(tails[:, second].min()))
    return bound
