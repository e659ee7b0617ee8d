"""Walks that take jobs out of a no-wait schedule and insert them again optimally, in short bursts."""

import numpy as np

from gpu_sched_kernels.language import time_type
from gpu_sched_kernels.problems.nowait import insertion

from ..._search.context import Search
from ..._search.randomness import tolerated_losses
from ..._search.walks import Footprint
from ..shops.differences import allowed_differences
from .model import NoWaitModel

_MOST_JOBS = 60  # an iteration takes their cube
_MOST_PAIRS = 2_000_000  # of operations on one machine
_MOST_REMOVED = 6


def can_reinsert(search: Search) -> bool:
    instance = search.instance
    return 2 < instance.job_count <= _MOST_JOBS and int((np.bincount(instance.machine) ** 2).sum()) <= _MOST_PAIRS


def footprint(search: Search) -> Footprint:
    jobs = min(search.instance.job_count, _MOST_JOBS)
    return Footprint(
        insertion.work_scratch(jobs, time_type(2 * int(search.instance.duration.sum()))), 8 * jobs * (jobs + 10)
    )


class Reinsertion:
    def __init__(self, search: Search, model: NoWaitModel, count: int, temperature: float) -> None:
        backend = search.backend
        horizon = int(model.length.sum())
        self._backend = backend
        self._times = time_type(2 * horizon)
        self._scratch = footprint(search).state
        first, least, most = allowed_differences(model.instance, horizon)
        tables = (backend.upload(table.astype(self._times)) for table in (least, most, model.length))
        self._pairs = insertion.Pairs._make([backend.upload(first.astype(np.int32)), *tables, self._times(horizon)])
        losses = tolerated_losses(temperature * model.instance.duration.mean())
        self._losses = backend.upload(np.minimum(losses, horizon).astype(self._times))
        shape = count, len(model.genes)
        self._walks = insertion.Walks._make(backend.zeros(size, self._times) for size in (shape, shape, count))

    def burst(self, starts: np.ndarray, iterations: int, key: int) -> np.ndarray:
        """The job starts of the best schedule that any walk from those passes."""
        backend = self._backend
        (count, jobs) = self._walks.starts.shape
        backend.assign(self._walks.starts, np.tile(starts, (count, 1)))
        rules = insertion.Rules(iterations, _MOST_REMOVED, self._losses, key)
        backend.warps(
            insertion.reinsert_jobs,
            count,
            self._pairs,
            rules,
            self._walks,
            state=self._scratch,
            work=iterations * jobs**3,
        )
        return backend.download(self._walks.best_starts[backend.argmin(self._walks.best)]).astype(np.int64)
