"""Flow-shop orders for fixed times, a row per job. The generator needs them for its deadline."""

import numpy as np


def completions(times: np.ndarray) -> np.ndarray:
    """The end of every operation, with the rows in the order given."""
    ends = np.empty_like(times)
    previous = np.zeros(len(times), times.dtype)
    for machine in range(times.shape[1]):
        work = np.cumsum(times[:, machine])
        previous = ends[:, machine] = work + np.maximum.accumulate(previous - work + times[:, machine])
    return ends


def makespan(times: np.ndarray, order: np.ndarray) -> float:
    return float(completions(times[order])[-1, -1])


def johnson(times: np.ndarray) -> np.ndarray:
    """The shortest order on one or two machines."""
    first = times[:, 0]
    second = times[:, -1]
    return np.lexsort((np.where(first < second, first, -second), first >= second))
