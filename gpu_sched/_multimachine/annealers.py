"""Sets of annealing walks: on the graph, on rows, or on one after the other."""

from typing import NamedTuple

import numpy as np

from gpu_sched_kernels.language import Array, Function
from gpu_sched_kernels.multimachine import orders as forms
from gpu_sched_kernels.multimachine import row_walk, walk
from gpu_sched_kernels.record import Leg
from gpu_sched_kernels.rng import derive
from gpu_sched_kernels.state import State

from .._core.budget import Search
from .._core.hardware import refuse_beyond_memory
from .._core.problem import Steps
from .._core.walks import Footprint, WalkDriver, stream_keys
from .._shops.activities import activities_of
from .._shops.elite import Harvest
from .model import MultiMachineModel
from .orders import graph_shop

_MOST_HEAT = 1 << 56
_ROWS_COOLER = 3  # a move on a row changes more than one on the graph, so it needs less heat
_GRAPH_PART = 10  # after a walk on rows, one iteration in this many is left for the graph
_BYTES_PER_ACTIVITY = 250  # at most, with all that a memetic search keeps beside a walk


class _Space(NamedTuple):
    """What the walks move in."""

    start_walk: Function
    advance_walk: Function
    shop: tuple  # their first argument
    state: State
    driver: WalkDriver
    heat: int


def footprint(search: Search) -> Footprint:
    shop = graph_shop(search.instance, search.backend)
    return Footprint(walk.walker_scratch(shop), _BYTES_PER_ACTIVITY * shop.places)


class Annealers:
    def __init__(self, search: Search, count: int, walk_on: str, temperature: float, sample: int, tenure: int) -> None:
        backend, instance = search.backend, search.instance
        self._search, self.count, self._sample, self._tenure = search, count, sample, tenure
        self._model, shop = MultiMachineModel(instance, backend), graph_shop(instance, backend)
        refuse_beyond_memory(search, "walks", count, _BYTES_PER_ACTIVITY * shop.places)
        self._job, self._steps = backend.upload(self._model.genes), sample * self._model.steps_per_row
        self._best = backend.zeros((count, shop.operations), np.int64)
        heat = min(int(temperature * activities_of(instance).operation_length.mean() * 65536), _MOST_HEAT)
        walkers = backend.kept(count, walk.walker_scratch(shop), but=("space", "old", "new", "chosen"))
        self._shop, self._rows = shop, None
        self._graph = _Space(walk.start_walk, walk.advance_walk, shop, walkers, self._new_driver(), heat)
        if walk_on == "both":
            jobs = self._model.jobs
            kernels, walkers = (row_walk.start_walk, row_walk.advance_walk), row_walk.new_walkers(backend, jobs, count)
            self._rows = _Space(*kernels, jobs, walkers, self._new_driver(), heat // _ROWS_COOLER)

    def fresh_orders(self, stream: int) -> Array:
        backend, keys = self._search.backend, self._search.backend.empty(self._best.shape, np.int64)
        arguments = self._model.jobs.first, self._job, derive(self._search.key, 0, stream), keys
        backend.warps(forms.pace_jobs, self.count, *arguments, work=10 * len(self._job))
        return backend.argsort(keys)

    def walk(self, orders: Array, iterations: int, stream: int) -> Steps:
        """Each walk starts from its order decoded into gaps, and the very first from the warm start if there is one."""
        backend, on_graph = self._search.backend, iterations
        rows = backend.empty(orders.shape, np.int32)
        backend.warps(forms.rows_of_orders, self.count, self._job, orders, rows, work=len(self._job))
        if self._rows:
            on_graph = iterations // _GRAPH_PART
            yield from self._anneal(self._rows, (rows,), iterations - on_graph, 2 * stream + 1)
        else:
            self._model.decode(rows, self._best)
        if stream == 0 and self._search.start is not None:
            backend.put_row(self._best, 0, self._search.start)
        keys = backend.empty((self.count, self._shop.places - self._shop.machines), np.int64)
        backend.warps(forms.time_activities, self.count, self._shop, self._best, keys, work=self._shop.places)
        yield from self._anneal(self._graph, (backend.argsort(keys), backend.argsort(self._best)), on_graph, 2 * stream)

    def harvest(self) -> Harvest:
        return Harvest(self._graph.driver.record, self._best, self._best)

    def _new_driver(self) -> WalkDriver:
        download = self._search.backend.download
        return WalkDriver(self._search, self.count, self._steps, lambda number: download(self._best[number]))

    def _anneal(self, space: _Space, origins: tuple[Array, ...], iterations: int, stream: int) -> Steps:
        search, backend, bests = self._search, self._search.backend, walk.Bests(space.driver.record, self._best)
        backend.warps(space.start_walk, self.count, space.shop, bests, *origins, state=space.state, work=self._steps)
        yield space.driver.leader()
        drop, seconds = space.heat * self.count // max(iterations, 1), max(search.seconds_left, 1e-9)

        def launch(leg: Leg, work: int) -> None:
            ceiling = (
                space.heat if search.budget.iterations else int(space.heat * max(search.seconds_left, 0) / seconds)
            )
            cooling = walk.Cooling(space.heat, drop, ceiling, self._sample, self._tenure)
            backend.warps(space.advance_walk, self.count, space.shop, bests, leg, cooling, state=space.state, work=work)

        yield from space.driver.run(launch, stream_keys(search, self.count, 1, stream), iterations)
