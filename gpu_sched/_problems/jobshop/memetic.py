"""`memetic`: N7 tabu walks in phases, within the shops' memetic search."""

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.problems.common.collectors import Starts
from gpu_sched_kernels.problems.common.ga.survival import Valued
from gpu_sched_kernels.problems.jobshop.phases import PHASE_SIZE, Phases, advance_walk, export_best
from gpu_sched_kernels.problems.jobshop.walk import key_by_start

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.encoding import Encoding
from ..._search.improvement import RowSearch
from ..._search.keys import fill_from_orders
from ..._search.steps import Steps
from ..shops.activities import activities_of
from ..shops.elite import Harvest
from ..shops.memetic import LocalSearch, Memetic, memetic_parameters
from .tabu import TENURE, WALKS, TabuWalkers, footprint, iterations_per_second, suits_gpu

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


def _span(length: int) -> int:
    """The iterations of a phase, in walks of this length."""
    return max(min(_PHASE_ITERATIONS, (length + 1) // 2), 1)


def _run(
    search: Search, walks: int, tenure: int, population: int, length: int, separation: float, shift: float
) -> Steps:
    return Memetic(search, PhasedWalkers(search, walks, tenure, _span(length)), population, length, separation, shift)


def _improve_rows(search: Search, encoding: Encoding, found: Valued) -> None:
    backend = search.backend
    count = len(found.values)
    duration = backend.upload(search.instance.duration)

    def in_order_of(starts: Array) -> Array:
        keys = backend.empty(starts.shape, np.int64)
        backend.each(key_by_start, count, starts, duration, keys, work=encoding.width)
        return backend.argsort(keys)

    starts = backend.empty((count, encoding.width), np.int64)
    encoding.model.collect(found.rows, count, Starts(starts))
    iterations = search.iterations_left()
    walkers = PhasedWalkers(search, count, TENURE.default(search), _span(iterations // count))
    walkers.start(in_order_of(starts), iterations, 0)
    walkers.walk_to_the_end()
    fill_from_orders(backend, encoding.alphabet.genes, in_order_of(walkers.harvest().starts), found.rows.genes)


ROW_SEARCH = RowSearch(_improve_rows, lambda search: footprint(search).bytes)
MEMETIC = Algorithm(
    "memetic",
    "tabu walks that start between the members of a diverse population",
    _run,
    (WALKS, TENURE, *memetic_parameters(lambda _: 38, iterations_per_second, generations=24)),
    suits_gpu=suits_gpu,
    may_stall=True,
).on_islands(in_step=False)
