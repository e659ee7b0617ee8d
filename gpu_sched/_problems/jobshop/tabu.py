"""`tabu`: independent N7 tabu walks from dispatched starts."""

from typing import ClassVar

import numpy as np

from gpu_sched_instances.types.shop import RoutedShop
from gpu_sched_kernels.language import Array, Function, time_type
from gpu_sched_kernels.problems.common.graph import node_count
from gpu_sched_kernels.problems.common.record import Leg
from gpu_sched_kernels.problems.jobshop.tabu import advance_walk, derive_window_order, start_walk, walker_scratch

from ..._search.algorithm import Algorithm, Request
from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.parameters import Parameter
from ..._search.steps import Step, Stepper
from ..._search.walks import Footprint, iterations_on_a_warp, walks_parameter
from ..shops.walk_set import WalkSet
from .model import JobShopModel
from .starts import dispatched_orders
from .walkers import BYTES_PER_NODE, new_walks

_LARGEST_TABLE = 1 << 18
_LEAST_DEPTH = 30  # iterations per operation, short of which a GPU's many walks lose to a CPU's few


def iterations_per_second(instance: RoutedShop) -> float:
    """A rough figure for one CPU thread."""
    return 3.5e8 / len(instance.machine)


def _table_size(instance: RoutedShop) -> int:
    return min(1 << (len(instance.machine) * int(np.bincount(instance.machine).max())).bit_length(), _LARGEST_TABLE)


def footprint(search: Search) -> Footprint:
    instance = search.instance
    machines = len(np.unique(instance.machine))
    nodes = node_count(instance.job_count, machines, len(instance.machine))
    times = time_type(int(instance.duration.sum()))
    state = walker_scratch(instance.job_count, machines, nodes, times, ordered=search.backend.lanes == 1)
    return Footprint(state, BYTES_PER_NODE * nodes + 8 * _table_size(instance))


def suits_gpu(request: Request) -> bool:
    instance = request.problem.instance
    return iterations_on_a_warp(request, iterations_per_second(instance)) >= _LEAST_DEPTH * len(instance.machine)


WALKS = walks_parameter(footprint)
TENURE = Parameter(
    "tenure",
    int,
    lambda search: 4 + min(search.instance.job_count // search.instance.machine_count, 20),
    "a reversed pair stays tabu for tenure..2·tenure+1 iterations; by default 4 + jobs/machines",
)


class TabuWalkers(WalkSet):
    state: ClassVar[tuple[str, ...]] = ("walkers", "walks", "driver")

    def __init__(self, search: Search, count: int, tenure: int) -> None:
        self.search = search
        self.count = count
        self.model = JobShopModel(search.instance, search.backend)
        state, bytes_each = footprint(search)
        refuse_beyond_memory(search, "walks", count, bytes_each)
        self.walks, self.driver = new_walks(
            search, self.model, count, _table_size(search.instance), self.model.shop.nodes
        )
        graph = search.backend.kept(count, state.graph, but=("listed",))
        self.walkers = state._replace(graph=graph, window=search.backend.kept(count, state.window))
        self._kernel: Function = advance_walk
        self.rules: object = tenure  # the one argument in which the walks' kernels differ

    def fresh_orders(self, stream: int) -> Array:
        return dispatched_orders(self.search, self.model, self.count, stream)

    def start(self, orders: Array, iterations: int, stream: int) -> Step:
        """Walks from these orders, for `iterations` in all."""
        search = self.search
        shop = self.model.shop
        search.backend.warps(start_walk, self.count, shop, self.walks, orders, state=self.walkers, work=10 * shop.nodes)
        return self._set_off(iterations, stream)

    def adapt(self) -> None:
        if self.search.backend.lanes == 1:
            self.search.backend.each(derive_window_order, self.count, self.model.shop, state=self.walkers)

    def _launch(self, leg: Leg, work: int) -> None:
        arguments = self.model.shop, self.walks, leg, self.rules
        self.search.backend.warps(self._kernel, self.count, *arguments, state=self.walkers, work=work)


class TabuSearch(Stepper):
    state = ("local", "has_started")

    def __init__(self, search: Search, walks: int, tenure: int) -> None:
        self._search = search
        self.local = TabuWalkers(search, walks, tenure)
        self.has_started = False

    def step(self) -> Step:
        if self.has_started:
            if self.local.is_done:  # it has been given a larger budget
                self.local.driver.prolong(self._search.iterations_left())
            return self.local.advance()
        self.has_started = True
        return self.local.start(self.local.fresh_orders(0), self._search.iterations_left(), 0)


TABU = Algorithm(
    "tabu",
    "independent tabu walks on the N7 neighborhood",
    TabuSearch,
    (WALKS, TENURE),
    suits_gpu=suits_gpu,
    may_stall=True,
    paces_itself=False,
)
