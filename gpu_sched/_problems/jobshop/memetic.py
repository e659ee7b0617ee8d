"""`memetic`: N7 tabu walks in phases, within the shops' memetic search."""

import numpy as np

from gpu_sched_kernels.problems.jobshop.phases import PHASE_SIZE, Phases, advance_walk, export_best

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.steps import Steps
from ..shops.activities import activities_of
from ..shops.elite import Harvest
from ..shops.memetic import LocalSearch, Memetic, memetic_parameters
from .tabu import TENURE, WALKS, TabuWalkers, iterations_per_second, suits_gpu

_PHASE_ITERATIONS = 112


class PhasedWalkers(TabuWalkers, LocalSearch):
    state = (*TabuWalkers.state, "rules")

    def __init__(self, search: Search, count: int, tenure: int, span: int) -> None:
        super().__init__(search, count, tenure)
        shop = self.model.shop
        zeros = search.backend.zeros
        self._kernel = advance_walk
        self.activities = activities_of(search.instance)
        self.rules = Phases(
            zeros((count, PHASE_SIZE), np.int64),
            zeros((count, shop.nodes), self.walkers.graph.after.dtype),
            zeros((count, shop.nodes), self.model.times),
            span,
            tenure,
        )

    def harvest(self) -> Harvest:
        backend = self.search.backend
        shop = self.model.shop
        starts, middles = (backend.empty((self.count, shop.operations), np.int64) for _ in range(2))
        backend.warps(export_best, self.count, shop, self.walks, self.rules, starts, middles, work=shop.nodes)
        return Harvest(self.walks.record, starts, middles)


def _run(
    search: Search, walks: int, tenure: int, population: int, length: int, separation: float, shift: float
) -> Steps:
    span = min(_PHASE_ITERATIONS, (length + 1) // 2)
    return Memetic(search, PhasedWalkers(search, walks, tenure, span), population, length, separation, shift)


MEMETIC = Algorithm(
    "memetic",
    "tabu walks that start between the members of a diverse population",
    _run,
    (WALKS, TENURE, *memetic_parameters(lambda _: 38, iterations_per_second, generations=24)),
    suits_gpu=suits_gpu,
    may_stall=True,
).on_islands(in_step=False)
