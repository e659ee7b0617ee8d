"""Sets of annealing walks: on the graph, on rows, or on one after the other."""

from types import ModuleType
from typing import Any

import numpy as np

from gpu_sched_kernels.language import Array
from gpu_sched_kernels.language.rng import derive
from gpu_sched_kernels.language.slots import fused
from gpu_sched_kernels.language.state import State
from gpu_sched_kernels.problems.common.collectors import Starts
from gpu_sched_kernels.problems.common.record import Leg
from gpu_sched_kernels.problems.multimachine import orders as forms
from gpu_sched_kernels.problems.multimachine import row_walk, walk

from ..._search.context import Search
from ..._search.hardware import refuse_beyond_memory
from ..._search.randomness import START_STREAM
from ..._search.steps import Step
from ..._search.walks import Footprint, WalkDriver
from ..shops.activities import activities_of
from ..shops.elite import Harvest
from ..shops.memetic import LocalSearch
from ..shops.walk_set import WalkSet
from .model import MultiMachineModel, mirrored, steps_per_row
from .orders import graph_shop

_MOST_HEAT = 1 << 56
_ROWS_COOLER = 3  # a move on a row changes more than one on the graph, so it needs less heat
_GRAPH_PART = 10  # after a walk on rows, one iteration in this many is left for the graph
_LARGE = 2000  # operations. A walk then gains less than packing its start backward and forward does
_BYTES_PER_ACTIVITY = 250  # at most, with all that a memetic search keeps beside a walk


class AnnealingWalks(WalkSet):
    """Walks in one space, which `shop` describes to the kernels of `module`."""

    state = ("walkers", "driver", "drop", "seconds")

    def __init__(
        self,
        search: Search,
        module: ModuleType,
        shop: Any,
        walkers: State,
        best: Array,
        cooling: walk.Cooling,
        steps: int,
    ) -> None:
        """`steps` is the rough cost of trying one move."""
        self.search = search
        self._module = module
        self._shop = shop
        self._cooling = cooling
        self.count = len(best)
        self._steps = cooling.sample * steps
        self.driver = WalkDriver(search, len(best), self._steps, lambda number: search.backend.download(best[number]))
        self._bests = walk.Bests(self.driver.record, best)
        self.walkers = walkers
        self.drop = 0  # of the heat, per iteration
        self.seconds = 0.0  # that were left when the walks began

    def start(self, origins: tuple[Array, ...], iterations: int, stream: int) -> Step:
        search = self.search
        arguments = (self._shop, self._bests, *origins)
        search.backend.warps(
            fused(self._module.start_walk, Starts), self.count, *arguments, state=self.walkers, work=self._steps
        )
        self.drop = self._cooling.heat * self.count // max(iterations, 1)
        self.seconds = max(search.seconds_left, 1e-9)
        return self._set_off(iterations, stream)

    def start_from_best(self, iterations: int, stream: int) -> Step:
        """For walks on the graph: each from the starts that it has as its best."""
        backend = self.search.backend
        shop = self._shop
        starts = self._bests.starts
        keys = backend.empty((self.count, shop.places - shop.machines), np.int64)
        backend.warps(forms.time_activities, self.count, shop, starts, keys, work=shop.places)
        return self.start((backend.argsort(keys), backend.argsort(starts)), iterations, stream)

    def _launch(self, leg: Leg, work: int) -> None:
        search = self.search
        heat = self._cooling.heat
        ceiling = heat if search.budget.iterations else int(heat * max(search.seconds_left, 0) / self.seconds)
        arguments = self._shop, self._bests, leg, self._cooling._replace(drop=self.drop, ceiling=ceiling)
        search.backend.warps(
            fused(self._module.advance_walk, Starts), self.count, *arguments, state=self.walkers, work=work
        )


def cooling_at(temperature: float, lengths: np.ndarray, sample: int, tenure: int) -> walk.Cooling:
    """`temperature` is in means of the operations' lengths."""
    heat = min(int(temperature * lengths.mean() * 65536), _MOST_HEAT)
    return walk.Cooling(heat, 0, heat, sample, tenure)


def footprint(search: Search) -> Footprint:
    shop = graph_shop(search.instance, search.backend)
    return Footprint(walk.walker_scratch(shop), _BYTES_PER_ACTIVITY * shop.places)


class Annealers(LocalSearch):
    """Each walk starts from its order decoded into gaps, or from a solution that the search was given."""

    state = ("best", "on_graph", "on_rows", "stream", "graph_iterations", "graph_is_next")

    def __init__(self, search: Search, count: int, walk_on: str, temperature: float, sample: int, tenure: int) -> None:
        backend = search.backend
        instance = search.instance
        self.search = search
        self.count = count
        self.activities = activities_of(instance)
        self._model = MultiMachineModel(instance, backend)
        self._shop = graph_shop(instance, backend)
        refuse_beyond_memory(search, "walks", count, _BYTES_PER_ACTIVITY * self._shop.places)
        self.best = backend.zeros((count, self._shop.operations), np.int64)
        cooling = cooling_at(temperature, self.activities.operation_length, sample, tenure)
        walkers = backend.kept(count, walk.walker_scratch(self._shop), but=("space", "old", "new", "chosen"))
        self.on_graph = AnnealingWalks(search, walk, self._shop, walkers, self.best, cooling, steps_per_row(instance))
        self.on_rows = None
        if walk_on == "both":
            jobs = self._model.jobs
            cooler = cooling._replace(heat=cooling.heat // _ROWS_COOLER)
            self.on_rows = AnnealingWalks(
                search,
                row_walk,
                jobs,
                row_walk.new_walkers(backend, jobs, count),
                self.best,
                cooler,
                steps_per_row(instance),
            )
        self.stream = 0
        self.graph_iterations = 0
        self.graph_is_next = False

    @property
    def is_done(self) -> bool:
        return self.on_graph.driver.is_done and not self.graph_is_next

    def fresh_orders(self, stream: int) -> Array:
        backend = self.search.backend
        keys = self.search.backend.empty(self.best.shape, np.int64)
        arguments = self._model.jobs.first, self._model.job, derive(self.search.key, START_STREAM, stream), keys
        backend.warps(forms.pace_jobs, self.count, *arguments, work=10 * self._shop.operations)
        orders = backend.argsort(keys)
        if self._shop.operations < _LARGE:
            return orders
        return MultiMachineModel(mirrored(self.search.instance), backend).turned(self._model.turned(orders))

    def start(self, orders: Array, iterations: int, stream: int) -> Step:
        rows = self._model.rows_of(orders)
        self.stream = stream
        self.graph_iterations = iterations
        if self.on_rows:
            self.graph_iterations = iterations // _GRAPH_PART
            self.graph_is_next = True
            return self.on_rows.start((rows,), iterations - self.graph_iterations, 2 * stream + 1)
        self._model.fill_starts(rows, self.best)
        return self._start_on_graph()

    def advance(self) -> Step:
        if self.on_rows and self.graph_is_next:
            return self._start_on_graph() if self.on_rows.driver.is_done else self.on_rows.advance()
        return self.on_graph.advance()

    def harvest(self) -> Harvest:
        return Harvest(self.on_graph.driver.record, self.best, self.best)

    def _start_on_graph(self) -> Step:
        backend = self.search.backend
        self.graph_is_next = False
        for number, start in enumerate(self.search.starts(self.stream * self.count, self.count)):
            backend.assign(self.best[number], start)
        return self.on_graph.start_from_best(self.graph_iterations, 2 * self.stream)
