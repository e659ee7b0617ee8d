"""`neh` and `greedy`."""

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.state import part_bytes
from gpu_sched_kernels.problems.common.record import Leg
from gpu_sched_kernels.problems.flowshop import greedy

from ..._search.algorithm import Algorithm, Request
from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.improvement import walks_over_orders
from ..._search.parameters import Parameter
from ..._search.randomness import WALK_STREAM, stream_keys, tolerated_losses
from ..._search.steps import Step, Stepper, Steps
from ..._search.walks import Footprint, WalkDriver, iterations_on_a_warp, walks_parameter
from .model import FlowShopModel

_MOST_LOSS = 1 << 50
_OPERATIONS_PER_SECOND = 5e8  # that the passes of one CPU thread go through, roughly
_LEAST_DEPTH = 200  # iterations per job, short of which a GPU's many walks lose to a CPU's few


def _constructed(model: FlowShopModel) -> Step:
    order = model.inserter.constructed()
    jobs = len(order)
    values = model.objectives(model.backend.upload_table(np.stack([order, order]), np.int32))
    return Step(model.backend.item(values, 0), lambda: order, evaluations=jobs * (jobs + 1) // 2)


def _run_neh(search: Search) -> Steps:
    yield _constructed(FlowShopModel(search.instance, search.backend))


NEH = Algorithm("neh", "Nawaz, Enscore and Ham's construction", _run_neh, ends_itself=True)


def _footprint(search: Search) -> Footprint:
    bench = FlowShopModel(search.instance, search.backend).inserter.bench
    return Footprint(bench, 24 * search.instance.job_count + sum(map(part_bytes, bench)))


class Greedy(Stepper):
    state = ("walks", "driver", "has_started")

    def __init__(self, search: Search, walks: int, taken: int, temperature: float) -> None:
        backend = search.backend
        shop = search.instance
        self._search = search
        self._model = FlowShopModel(shop, backend)
        self._count = walks
        refuse_beyond_memory(search, "walks", walks, _footprint(search).bytes)
        mean_loss = temperature * shop.duration.mean() * (shop.job_count if shop.adds_up else 1)
        losses = backend.upload(np.minimum(tolerated_losses(mean_loss), _MOST_LOSS).astype(np.int64))
        self._rules = greedy.Rules(min(taken, shop.job_count), losses)
        order, kept, best, homes = (backend.zeros((walks, shop.job_count), np.int32) for _ in range(4))
        self.driver = WalkDriver(search, walks, self._model.inserter.steps, lambda walk: backend.download(best[walk]))
        notes = backend.zeros((walks, greedy.NOTES), np.int64)
        self.walks = greedy.Walks(order, kept, best, homes, notes, self.driver.record)
        self.has_started = False

    def step(self) -> Step:
        search = self._search
        if self.has_started:
            if self.driver.is_done:  # it has been given a larger budget
                self.driver.prolong(search.iterations_left())
            return self.driver.advance(self._launch)
        starts = search.starts(0, self._count) or [self._model.inserter.constructed()]
        table = np.resize(np.array(starts), (self._count, search.instance.job_count))  # they repeat, if too few
        return self.start_from(search.backend.upload_table(table, np.int32))

    def start_from(self, orders: Array) -> Step:
        search = self._search
        values = self._model.objectives(orders)
        search.backend.warps(greedy.start_walk, self._count, orders, values, self.walks, work=orders.shape[1])
        self.has_started = True
        return self.driver.begin(stream_keys(search, self._count, WALK_STREAM), search.iterations_left())

    def _launch(self, leg: Leg, work: int) -> None:
        inserter = self._model.inserter
        arguments = inserter.line, self.walks, self._rules, leg
        self._search.backend.warps(greedy.advance_walk, self._count, *arguments, state=inserter.bench, work=work)


def _suits_gpu(request: Request) -> bool:
    shop = request.problem.instance
    return iterations_on_a_warp(request, _OPERATIONS_PER_SECOND / shop.duration.size) >= _LEAST_DEPTH * shop.job_count


GREEDY = Algorithm(
    "greedy",
    "iterated greedy walks; an iteration prices the places of 32 jobs, or for the flow time 32 places of one",
    Greedy,
    (
        walks_parameter(_footprint),
        Parameter(
            "taken",
            int,
            lambda search: 6 if search.instance.adds_up else 2,
            "jobs that a round takes out; by default 2, or 6 for the flow time",
            least=1,
        ),
        Parameter(
            "temperature",
            float,
            lambda search: 0.02 if search.instance.adds_up else 0.07,
            "the mean loss tolerated, in mean durations, which for the flow time count once per job",
            most=100,
        ),
    ),
    suits_gpu=_suits_gpu,
    may_stall=True,
    paces_itself=False,
)
ROW_SEARCH = walks_over_orders(GREEDY, lambda search: _footprint(search).bytes)
