"""`memetic`: N7 tabu walks in phases, within the shops' memetic search."""

from typing import Any

import numpy as np

from gpu_sched_kernels.jobshop.phases import PHASE_SIZE, Phases, advance_walk

from .._core.budget import Search
from .._core.problem import Algorithm, Steps
from .._core.walks import WALKS
from .._shops.memetic import evolve, memetic_parameters
from .tabu import TENURE, TabuWalkers

_PHASE_ITERATIONS = 112


class PhasedWalkers(TabuWalkers):
    def __init__(self, search: Search, count: int, tenure: int, span: int) -> None:
        super().__init__(search, count, tenure)
        shop, zeros = self.model.shop, search.backend.zeros
        self._kernel = advance_walk
        self._rules = Phases(
            zeros((count, PHASE_SIZE), np.int64),
            zeros((count, shop.jobs + shop.machines), np.int32),
            zeros((count, shop.operations), np.int32),
            span,
            tenure,
        )

    def blend_times(self, ends: np.ndarray) -> np.ndarray:
        """The middle of each operation's slack. Earliest times alone would favor a schedule's start over its end."""
        tails = self.search.backend.download(self.walks.best_tails)[:, self.model.nodes]
        return (ends - tails) // 2


def _run(search: Search, walks: int, tenure: int, length: int, **settings: Any) -> Steps:
    span = min(_PHASE_ITERATIONS, (length + 1) // 2)
    yield from evolve(search, PhasedWalkers(search, walks, tenure, span), length=length, **settings)


MEMETIC = Algorithm(
    "memetic",
    "tabu walks that start between the members of a diverse population",
    _run,
    (WALKS, TENURE, *memetic_parameters(38, lambda instance: 3.5e8 / len(instance.machine))),
)
