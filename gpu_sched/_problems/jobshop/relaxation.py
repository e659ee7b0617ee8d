"""Times in real numbers that nearly fit all jobs and machines into the least horizon: where annealing starts.

Local moves shift a long job against the others only slowly. Here the times are projected in turn onto those that suit
the jobs and those that suit the machines. Each projection is an isotonic regression, and runs on the host.
"""

import numpy as np

from gpu_sched_instances.types.shop import RoutedShop

from ..._search.state import Stateful
from ..shops.numbering import operations_of_row

_MOMENTUM = 0.93
_FIRST_REACH = 0.3  # of the smoothing, as a part of a mean job
_LAST_REACH = 0.03


class Relaxation(Stateful):
    """`rounds` move whole parts of jobs, from long parts to short. As many by Douglas and Rachford's rule follow.

    Those converge only if the horizon can be met, so the times that fitted best are kept. A time is an operation's
    middle.
    """

    state = ("times", "previous", "best", "best_misfit", "done")

    def __init__(self, shop: RoutedShop, rounds: int) -> None:
        horizon = max(shop.job_length.max(), np.bincount(shop.machine, shop.duration).max(), 1)
        self._shop = shop
        self._rounds = rounds
        self._job = shop.job_of_operation
        self._length = shop.duration / horizon
        even_pace = (shop.offset + shop.duration / 2) / np.maximum(shop.job_length, 1)[self._job]
        self.times, self.previous, self.best = (even_pace.copy() for _ in range(3))
        self.best_misfit = np.inf
        self.done = 0

    @property
    def is_done(self) -> bool:
        return self.done == 2 * self._rounds

    def advance(self) -> None:
        if self.done < self._rounds:
            ahead = self.times + _MOMENTUM * (self.times - self.previous)
            shifts = self._smoothed(self._fit_machines(ahead) - ahead)
            self.previous = self.times
            self.times = self._fit_jobs(ahead + shifts)
        else:
            fitted = self._fit_jobs(self.times)
            self.times = self.times + (self._fit_machines(2 * fitted - self.times) - fitted) / 2
        self.done += 1
        if self.done % self._rounds == 0:
            fitted = self._fit_jobs(self.times)
            if (misfit := float(np.abs(self._fit_machines(fitted) - fitted).mean())) < self.best_misfit:
                self.best = fitted
                self.best_misfit = misfit

    def order(self) -> np.ndarray:
        """Of the operations. It keeps each job's, whatever rounding has done to the times."""
        return operations_of_row(self._job[np.argsort(self.best, kind="stable")])

    def _fit_jobs(self, times: np.ndarray) -> np.ndarray:
        return _fit_chains(times, self._length, self._job)

    def _fit_machines(self, times: np.ndarray) -> np.ndarray:
        machine = self._shop.machine
        fitted = np.empty_like(times)
        order = np.argsort(machine * (np.ptp(times) + 1) + times, kind="stable")
        fitted[order] = _fit_chains(times[order], self._length[order], machine[order])
        return fitted

    def _smoothed(self, shifts: np.ndarray) -> np.ndarray:
        """Each the mean of its neighbors in its job."""
        part = _FIRST_REACH * (_LAST_REACH / _FIRST_REACH) ** (self.done / self._rounds)
        reach = int(part * len(shifts) / self._shop.job_count) + 1
        first = self._shop.first
        own = np.arange(len(shifts))
        low = np.maximum(own - reach, first[self._job])
        high = np.minimum(own + reach + 1, first[self._job + 1])
        sums = np.concatenate([[0], np.cumsum(shifts)])
        return (sums[high] - sums[low]) / (high - low)


def _fit_chains(times: np.ndarray, length: np.ndarray, chain: np.ndarray) -> np.ndarray:
    """The nearest times in 0..1 at which the operations of each chain follow each other. `chain` is sorted."""
    from scipy.optimize import isotonic_regression

    total = np.bincount(chain, length)
    packed = np.cumsum(length) - length / 2 - (np.cumsum(total) - total)[chain]
    apart = (np.ptp(times) + 2) * chain
    return packed + np.clip(isotonic_regression(times - packed + apart).x - apart, 0, np.maximum(1 - total, 0)[chain])
