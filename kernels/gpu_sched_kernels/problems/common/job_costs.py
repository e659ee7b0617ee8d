"""A shop's objective, from the ends of its jobs."""

from typing import Any

from ...language import Small, kernel, wide


@kernel
def with_job(shop: Any, objective: int, job: Small, end: int) -> int:
    """The objective of some jobs, and of one more that ends then. It has 64 bits.

    `shop` has `counts_tardiness`, and `due` and `weight` per job. Flow time is tardiness from the release on.
    """
    if shop.counts_tardiness:
        return objective + shop.weight[job] * wide(max(end - shop.due[job], 0))
    return max(objective, wide(end))
