"""Short orders for fixed times, on any number of machines. Times are a row per job."""

from collections.abc import Callable

import numpy as np

from gpu_sched_instances.flow_orders import completions, johnson, makespan


def short_order(times: np.ndarray, allow_stop: Callable[[], None]) -> np.ndarray:
    """Johnson's order or, beyond two machines, Nawaz, Enscore and Ham's, which may not be the shortest."""
    if times.shape[1] <= 2:
        return johnson(times)
    order = np.zeros(0, np.int64)
    for job in np.argsort(-times.sum(axis=1), kind="stable"):
        order = _best_insertion(times, order, job)
        allow_stop()
    return order


def reinserted(times: np.ndarray, order: np.ndarray, enough: float, allow_stop: Callable[[], None]) -> np.ndarray:
    """Move each job to its best position, while that shortens the order and it is longer than `enough`."""
    length = np.inf
    while enough < (shorter := makespan(times, order)) < length:
        length = shorter
        for job in order.tolist():
            order = _best_insertion(times, order[order != job], job)
            allow_stop()
    return order


def _best_insertion(times: np.ndarray, order: np.ndarray, job: int) -> np.ndarray:
    """All positions at once, from heads and tails (Taillard 1990)."""
    heads = np.pad(completions(times[order]), ((1, 0), (0, 0)))
    tails = np.pad(completions(times[order][::-1, ::-1])[::-1, ::-1], ((0, 1), (0, 0)))
    work = np.cumsum(times[job])
    ends = work + np.maximum.accumulate(heads - work + times[job], axis=1)
    return np.insert(order, np.argmin((ends + tails).max(axis=1)), job)


def makespan_bound(times: np.ndarray) -> float:
    """Exact on one or two machines."""
    if times.shape[1] <= 2:
        return makespan(times, johnson(times))
    before = np.cumsum(times, axis=1) - times
    total = times.sum(axis=1, keepdims=True)
    return float(
        max((before.min(axis=0) + times.sum(axis=0) + (total - before - times).min(axis=0)).max(), total.max())
    )
