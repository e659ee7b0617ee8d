"""The part of a `Model` that the shops with fixed machines share. A solution is the start of each operation."""

import numpy as np

from gpu_sched_kernels.problems.common.collectors import Starts

from ..._search.model import Model, Row


class StartsModel(Model[np.ndarray]):
    """A row lists job numbers, each as often as the job has operations."""

    repeats_jobs = True

    def solution(self, row: Row) -> np.ndarray:
        starts = self.backend.empty((1, len(self.genes)), np.int64)
        self.collect(self.as_batch(row), 1, Starts(starts))
        return self.backend.download(starts)[0]
