"""`tabu`: independent N7 tabu walks from dispatched starts."""

import numpy as np

from gpu_sched_kernels.backend import Scratch
from gpu_sched_kernels.jobshop import dispatch
from gpu_sched_kernels.jobshop.shop import per_node
from gpu_sched_kernels.jobshop.tabu import advance_walk
from gpu_sched_kernels.language import Array, Function

from .._core.budget import Search
from .._core.parameters import Parameter
from .._core.problem import Algorithm, Steps
from .._core.walks import WALKS, stream_keys
from .._shops.numbering import operations_by_start
from .model import JobShopModel
from .walkers import Walkers

_LARGEST_TABLE = 1 << 18

TENURE = Parameter(
    "tenure",
    int,
    lambda search: 4 + min(search.instance.job_count // search.instance.machine_count, 20),
    "a reversed pair stays tabu for tenure..2·tenure+1 iterations; by default 4 + jobs/machines",
)


class TabuWalkers(Walkers):
    def __init__(self, search: Search, count: int, tenure: int) -> None:
        model = JobShopModel(search.instance, search.backend)
        table = min(1 << (model.shop.nodes * model.shop.slots).bit_length(), _LARGEST_TABLE)
        super().__init__(search, model, count, table, model.shop.nodes)
        self._kernel: Function = advance_walk
        self._rules: object = tenure  # the one argument in which the walks' kernels differ

    def fresh_orders(self, stream: int) -> np.ndarray:
        """Varied orders of the operations. In stream 0, the first is the warm start if there is one."""
        search, backend, instance, shop = self.search, self.search.backend, self.model.instance, self.model.shop
        count = self.count
        remaining = instance.job_length[self.model.genes] - instance.offset
        orders = backend.zeros((count, shop.operations), np.int32)
        arguments = (
            shop,
            backend.upload(per_node(instance.first, remaining, 0, np.int64)),
            stream_keys(search, count, 0, stream),
        )
        work = shop.operations * (shop.machines + shop.jobs)
        backend.each(
            dispatch.dispatch, count, *arguments, orders, scratch=Scratch(dispatch.scratch_size(shop)), work=work
        )
        starts = np.searchsorted(self.model.nodes, backend.download(orders))
        if stream == 0 and search.start is not None:
            starts[0] = operations_by_start(search.start, instance.duration)
        return starts

    def walk(self, orders: np.ndarray, iterations: int, stream: int) -> Steps:
        """Walk from each order, for `iterations` in all."""
        search, shop, count = self.search, self.model.shop, len(orders)
        keys = stream_keys(search, count, 1, stream)

        def launch(stops: Array, until: int, length: int) -> None:
            arguments = shop, self.walks, keys, stops, until, self._rules, search.goal
            search.backend.blocks(self._kernel, self.states, *arguments, count=count, work=length * shop.nodes)

        yield self.start(self.model.nodes[orders])
        yield from self.driver.run(launch, count, iterations)


def _run(search: Search, walks: int, tenure: int) -> Steps:
    walkers = TabuWalkers(search, walks, tenure)
    yield from walkers.walk(walkers.fresh_orders(0), search.iterations_left(), 0)


TABU = Algorithm("tabu", "independent tabu walks on the N7 neighborhood", _run, (WALKS, TENURE))
