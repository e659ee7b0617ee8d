"""`dynasearch`: many iterated dynasearch walks from the best construction."""

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.state import Scratch
from gpu_sched_kernels.problems.common.record import Leg
from gpu_sched_kernels.problems.twet import dynasearch

from ..._search.algorithm import Algorithm
from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.improvement import walks_over_orders
from ..._search.parameters import Parameter
from ..._search.randomness import stream_keys
from ..._search.steps import Step, Stepper
from ..._search.walks import Footprint, WalkDriver, walks_parameter
from .constructions import construct
from .model import TwetModel


def _footprint(search: Search) -> Footprint:
    size = search.instance.job_count
    return Footprint(Scratch(dynasearch.scratch_size(size)), 12 * size + 8 * dynasearch.scratch_size(size))


class Dynasearch(Stepper):
    state = ("walks", "driver", "has_started")

    def __init__(self, search: Search, walks: int, reach: int, kick: int, patience: int) -> None:
        backend = search.backend
        size = search.instance.job_count
        self._search = search
        self._model = TwetModel(search.instance, backend)
        self._count = walks
        self._scratch, bytes_each = _footprint(search)
        refuse_beyond_memory(search, "walks", walks, bytes_each)
        self._settings = dynasearch.Settings(min(reach, size - 1), kick, patience)
        order, home, best = (backend.table(walks, size, np.int32) for _ in range(3))
        steps = 10 * size * (self._settings.reach + 1)
        self.driver = WalkDriver(search, walks, steps, lambda walk: backend.download(best[walk]))
        notes = backend.zeros((walks, dynasearch.NOTES), np.int64)
        self.walks = dynasearch.Walks(order, home, best, notes, self.driver.record)
        self.has_started = False

    def step(self) -> Step:
        if self.has_started:
            if self.driver.is_done:  # it has been given a larger budget
                self.driver.prolong(self._search.iterations_left())
            return self.driver.advance(self._launch)
        search = self._search
        backend = self._search.backend
        step = Step()
        starts = search.starts(0, self._count)
        if not starts:
            step, constructed = construct(self._model)
            starts = [constructed]
        table = np.resize(np.array(starts), (self._count, search.instance.job_count))  # they repeat, if too few
        self.start_from(backend.upload_table(table, np.int32))
        return step

    def start_from(self, orders: Array) -> None:
        search = self._search
        arguments = self._model.jobs, orders, self.walks
        search.backend.each(dynasearch.start_walk, self._count, *arguments, state=self._scratch, work=orders.shape[1])
        self.driver.begin(stream_keys(search, self._count), search.iterations_left())
        self.has_started = True

    def _launch(self, leg: Leg, work: int) -> None:
        arguments = self._model.jobs, self.walks, self._settings, leg
        self._search.backend.each(dynasearch.advance_walk, self._count, *arguments, state=self._scratch, work=work)


DYNASEARCH = Algorithm(
    "dynasearch",
    "iterated dynasearch over swaps and inserts; an iteration makes one best set of independent moves",
    Dynasearch,
    (
        walks_parameter(_footprint, on_warps=False),
        Parameter(
            "reach",
            int,
            lambda search: min(200, 500_000 // search.instance.job_count),
            "the longest move; by default 200, or less in huge instances",
            least=1,
        ),
        Parameter("kick", int, 8, "the most random moves in a kick, less one", least=1, most=1000),
        Parameter("patience", int, 20, "kicks without gain before a worse local optimum is accepted"),
    ),
    may_stall=True,
    paces_itself=False,
)
ROW_SEARCH = walks_over_orders(DYNASEARCH, lambda search: _footprint(search).bytes)
